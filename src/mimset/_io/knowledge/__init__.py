"""Knowledge files. `formats` is the way in."""
