// Draws diggable ground, coloured by slope and height. The light is fixed in the scene, so the shading does not change
// as the user walks about.

struct Outlook {
    // The transform from a vertex's offset to pane coordinates.
    projection: mat4x4<f32>,
    // The cutting plane. Everything on its positive side is cut away.
    cut: vec4<f32>,
    // The heights of the lowest and the highest ground as offsets, and the length scale of the finest pattern, m.
    heights: vec2<f32>,
    grain: f32,
    // The brightness. It is below 1 when glowing lava has to stand out.
    light: f32,
}

@group(0) @binding(0) var<uniform> outlook: Outlook;

const SUN = vec3<f32>(0.48, 0.73, 0.49);
const SAND = vec3<f32>(0.80, 0.73, 0.56);
const GRASS = vec3<f32>(0.42, 0.58, 0.29);
const HEATH = vec3<f32>(0.58, 0.62, 0.38);
const SNOW = vec3<f32>(0.93, 0.93, 0.92);
const SOIL = vec3<f32>(0.57, 0.45, 0.33);
const ROCK = vec3<f32>(0.60, 0.57, 0.54);

struct Surface {
    @builtin(position) position: vec4<f32>,
    @location(0) point: vec3<f32>,
    @location(1) normal: vec3<f32>,
    @location(2) mottle: f32,
}

@vertex
fn corner(@location(0) point: vec3<f32>, @location(1) normal: vec4<f32>) -> Surface {
    // A sum of sine waves that does not repeat. Without a pattern, level ground would give no sense of motion.
    let at = point / outlook.grain;
    let waves = sin(at * 1.9 + 1.7 * sin(at.zxy * 1.3)) + sin(at.yzx * 0.37 + 2.0 * sin(at * 0.23));
    return Surface(outlook.projection * vec4(point, 1.0), point, normal.xyz, dot(waves, vec3(1.0 / 6.0)));
}

@fragment
fn earth(surface: Surface, @builtin(front_facing) outside: bool) -> @location(0) vec4<f32> {
    if dot(outlook.cut, vec4(surface.point, 1.0)) > 0.0 {
        discard;
    }
    let normal = normalize(surface.normal);
    let height = (surface.point.y - outlook.heights.x) / (outlook.heights.y - outlook.heights.x) + 0.06 * surface.mottle;
    var cover = mix(SAND, GRASS, smoothstep(0.14, 0.22, height));
    cover = mix(cover, HEATH, smoothstep(0.45, 0.85, height));
    cover = mix(cover, SNOW, smoothstep(0.92, 1.0, height));
    let level = normal.y + 0.1 * surface.mottle;
    let strata = 1.0 + 0.05 * sin(2.2 * surface.point.y / outlook.grain + 2.0 * surface.mottle);
    let bare = mix(ROCK * strata, SOIL, smoothstep(0.3, 0.55, level));
    let colour = mix(bare, cover, smoothstep(0.62, 0.78, level)) * (1.0 + 0.09 * surface.mottle);
    let light = 0.58 + 0.14 * normal.y + 0.42 * max(dot(normal, SUN), 0.0);
    // Back faces are visible only through a cut. One flat colour makes them look like a cross-section.
    return vec4(select(0.6 * ROCK, colour * light, outside) * outlook.light, 1.0);
}
