"""What will happen: a model of each aircraft, the flights that it predicts, verdicts on them, and better gains.

Start with `answers`, which is what `check` and `tune` say, and follow it into `verdicts.verdict`. `learning` fits the
models, `simulation` flies them, `verdicts` judges and `tuning` searches. `estimates` gathers their inputs.
Units are SI and radians, except in text and in the `fields` that go to JSON.
Nothing here sends, or decides what may be sent: that is for `control`. It shares no model with the stand-in. Its only
I/O is the stored profiles, and the compiled kernel's cache.
"""
