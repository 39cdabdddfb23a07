"""Link the programs on standard input with EGL's first device, which prints its own statistics as it compiles.

compilers.py runs this under a driver that draws nothing. Each program's output ends with a form feed.
"""

import json
import sys

import moderngl

_STAGES = {".vert": "vertex_shader", ".geom": "geometry_shader", ".frag": "fragment_shader"}

if __name__ == "__main__":
    gl = moderngl.create_context(430, standalone=True, backend="egl", libgl="libEGL.so.1", libegl="libEGL.so.1")
    print(gl.info["GL_RENDERER"], gl.info["GL_VERSION"], end="\f", flush=True)
    for sources in map(dict, json.load(sys.stdin)):
        try:
            if ".comp" in sources:
                gl.compute_shader(sources[".comp"])
            else:
                gl.program(**{_STAGES[suffix]: text for suffix, text in sources.items()})
        except moderngl.Error as error:
            print("REFUSED", *str(error).rpartition("===\n")[2].split())
        print(end="\f", flush=True)
