// Each sample's rays towards the environment, one for each lobe (raster/shading/environment/shadows.py).
//
// A ray is drawn from a few candidates, in proportion to the light that each would bring. So the share of the rays that
// get through is the share of the light that does, and it can scale a prefiltered look-up.

#include "gl/random.glsl"
#include "shading/ambient.glsl"

const int SKY_SAMPLES = 32;
// Past this roughness a dielectric's reflection is broad and faint, and is shadowed as its diffuse light is.
const float MATT_ROUGHNESS = 0.59;

// Directions that all samples share, with the bright ones first. Radiance is a multiple of its mean.
struct SkySamples {
    vec4 directions[32];  // w is the brightness
    vec4 radiances[32];   // so is this w, but only for the bright ones
    vec4 strata;          // this pass's place among all the passes, along four axes
    ivec2 tile_origin;
    float mean;
};
layout(std140) uniform u_sky_samples { SkySamples sky; };

FLOAT_OUTPUT(0, o_origins);
FLOAT_OUTPUT(1, o_factors);  // the matt ray's, with a negative w where gloss has a ray of its own
FLOAT_OUTPUT(2, o_matt_rays);
FLOAT_OUTPUT(3, o_gloss_rays);
#ifdef CLEARCOAT
FLOAT_OUTPUT(4, o_coat_rays);
#endif

float brightness(vec3 radiance) {
    return dot(radiance, vec3(1.0 / 3.0));
}

// How many of the sky's samples there are to a steradian. Half of them follow the light, and half lie evenly.
float sky_density(float brightness) {
    return (brightness + 1.0) * (float(SKY_SAMPLES) / (8.0 * PI));
}

float matt_weight(vec4 candidate, vec3 normal) {
    return saturate(dot(candidate.xyz, normal)) / sky_density(candidate.w);
}

// `factor` is what the ray counts for in each band, and in w for all of them together. Each has a mean of 1.
vec3 matt_ray(vec3 normal, float choice, out vec4 factor) {
    vec4 totals = vec4(0.0);  // of the bands, and in w of the bright samples
    for (int n = 0; n < SKY_SAMPLES; n++) totals += sky.radiances[n] * matt_weight(sky.directions[n], normal);
    float total = max(brightness(totals.rgb), 1e-20);

    // The bright samples get at most half of the rays, or few would be left for what lights a sun's shadow.
    float bright = min(totals.w / total, 1.0), rays = min(bright, 0.5);
    float weight = choice < rays ? bright / rays : (1.0 - bright) / (1.0 - rays);
    float left = total * (choice < rays ? choice * weight : 1.0 - (1.0 - choice) * weight);
    int chosen = -1;
    for (int n = 0; n < SKY_SAMPLES; n++) {
        float own = sky.directions[n].w * matt_weight(sky.directions[n], normal);
        chosen = left >= 0.0 && own > 0.0 ? n : chosen;
        left -= own;
    }
    vec4 direction = chosen < 0 ? vec4(normal, 1.0) : sky.directions[max(chosen, 0)];
    vec3 chroma = sky.radiances[max(chosen, 0)].rgb / direction.w / max(totals.rgb / total, 1e-6);
    factor = vec4(chosen < 0 ? vec3(1.0) : chroma, 1.0) * weight;
    return direction.xyz;
}

// The lobe adds a candidate of its own to the sky's, and the balance heuristic weighs them.
float gloss_weight(vec4 candidate, vec3 normal, vec3 to_eye, float alpha2) {
    vec3 halfway = nearly_unit(candidate.xyz + to_eye);
    float cos_light = saturate(dot(normal, candidate.xyz)), cos_half = saturate(dot(normal, halfway));
    float distribution = ggx_distribution(normal, halfway, alpha2);
    float density = distribution * cos_half / max(4.0 * dot(to_eye, halfway), 1e-6);
    float masking = cos_light + sqrt(alpha2 + (1.0 - alpha2) * cos_light * cos_light);
    return candidate.w * distribution * cos_light / (masking * (density + sky_density(candidate.w)));
}

vec3 gloss_ray(vec3 normal, float roughness, vec3 to_eye, vec3 random) {
    float alpha2 = ggx_alpha(roughness) * ggx_alpha(roughness), turn = 2.0 * PI * random.z;
    float sin2_half = saturate(alpha2 * random.y / (1.0 - random.y * (1.0 - alpha2)));
    vec3 halfway = basis_around(normal) * vec3(sqrt(sin2_half) * vec2(cos(turn), sin(turn)), sqrt(1.0 - sin2_half));
    vec3 drawn = reflect(-to_eye, halfway);
    float own = gloss_weight(vec4(drawn, brightness(environment_radiance(drawn)) / sky.mean), normal, to_eye, alpha2);

    float total = own;
    for (int n = 0; n < SKY_SAMPLES; n++) total += gloss_weight(sky.directions[n], normal, to_eye, alpha2);
    float left = random.x * total - own;
    vec3 chosen = total > 0.0 ? drawn : reflect(-to_eye, normal);
    for (int n = 0; n < SKY_SAMPLES; n++) {
        float weight = gloss_weight(sky.directions[n], normal, to_eye, alpha2);
        chosen = left >= 0.0 && weight > 0.0 ? sky.directions[n].xyz : chosen;
        left -= weight;
    }
    return chosen;
}

// A smooth normal takes light from a little below its flat face. Such a ray is raised, or the facets would show.
vec4 above(vec3 face_normal, vec3 direction) {
    return vec4(nearly_unit(direction + face_normal * max(0.01 - dot(face_normal, direction), 0.0)), 0.0);
}

// `point` must lie clear of its own surface. A ray of no length is not traced.
void put_rays(ivec2 texel, vec2 position, Surface surface, Extensions extensions, vec3 point, vec3 face, vec3 to_eye) {
    // Each pixel goes through the strata from a start of its own, which turns bands into grain.
    uvec2 pixel = uvec2(ivec2(position) + sky.tile_origin);
    uint hash = scramble(scramble(pixel.y) + pixel.x);
    vec3 random = fract(sky.strata.yzw + vec3(uvec3(hash) >> uvec3(0u, 10u, 20u) & 1023u) / 1024.0);

    bool is_matt = surface.metallic == 0.0 && surface.roughness > MATT_ROUGHNESS;
    vec4 matt = vec4(0.0), gloss = vec4(0.0), coat = vec4(0.0), factor = vec4(1.0);
    if (!surface.unlit && (surface.metallic < 1.0 || extensions.sheen_color != vec3(0.0))) {
        vec3 direction = matt_ray(surface.normal, random.x, factor);
        // A bump may face a light that is behind the surface.
        factor *= step(0.0, dot(direction, surface.unbumped_normal));
        matt = above(face, direction);
    }
    if (!surface.unlit && !is_matt) gloss = above(face, gloss_ray(surface.normal, surface.roughness, to_eye, random));
#ifdef CLEARCOAT
    if (!surface.unlit && extensions.clearcoat > 0.0) {
        coat = above(face, gloss_ray(extensions.clearcoat_normal, extensions.clearcoat_roughness, to_eye, random));
    }
    WRITE(o_coat_rays, texel, coat);
#endif

    vec4 origin = vec4(point, 0.0);
#ifdef FREE_RAYS
    origin.xyz += own_ray.coarse_origin + own_ray.fine_origin;
#endif
#ifdef READOUT
    origin.w = own_ray.time;
#endif
    // This clears the rounding of the origin itself.
    origin.xyz += face * (exp2(-19.0) * largest_size(origin.xyz));
    WRITE(o_origins, texel, origin);
    WRITE(o_factors, texel, vec4(factor.rgb, is_matt ? factor.w : -1.0));
    WRITE(o_matt_rays, texel, matt);
    WRITE(o_gloss_rays, texel, gloss);
}
