"""The public Python API, which `pprz_gvf` exports. Like the command line it speaks degrees, metres and seconds.

Start with `analysis` for what needs no bus, and `station` for what does. `keywords` checks the arguments of both.
What a command does, the API can do, and what a release offered keeps working. It only converts and calls: it judges
nothing itself, and imports neither Qt nor `cli`.
"""
