"""The Tuning dock. `tuning_panel` holds the draft and the parts; the words of each part are made from the state."""
