"""PPRZLINK definitions and the text codec. Nothing here touches a socket."""
