"""Which gains an autotune tries next, whether they have margin, and which ones it ends on."""
