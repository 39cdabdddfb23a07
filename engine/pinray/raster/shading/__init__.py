"""All that is done with a visibility buffer: resolving channels, lighting, transparency and supersampling."""
