"""PPRZLINK's message definitions and text codec, with the handling of XML, units, text and files.

Start with `codec`, which turns a line into a message with its fields in SI, by the layouts of `definitions`.
Nothing here touches a socket or keeps anything of an aircraft. Of the rest of the package it imports only `errors`.
"""
