// Roughly how each pixel will be displayed, in four bytes, for its neighbours to compare themselves with.

uniform sampler2D u_light;
uniform float u_exposure;

layout(location = 0) out vec4 o_appearance;

void main() {
    vec4 light = texelFetch(u_light, ivec2(gl_FragCoord.xy), 0);
    o_appearance = vec4(sqrt(light.rgb * u_exposure), light.a);
}
