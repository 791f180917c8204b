// Draws the liquid as a surface or as a volume. Both read a picture of the background, which an earlier pass draws.

struct Sight {
    // The transforms from an offset in the cloud to eye coordinates, and from eye coordinates to pane coordinates.
    view: mat4x4<f32>,
    projection: mat4x4<f32>,
    // The transform from eye coordinates to the volume's voxel coordinates.
    to_voxels: mat4x4<f32>,
    // The pane's size in pixels.
    pane: vec2<f32>,
    // The length over which water attenuates light, m.
    size: f32,
    // 1 in a 2D scene, otherwise 0.
    is_flat: f32,
}

@group(0) @binding(0) var<uniform> sight: Sight;
@group(0) @binding(1) var behind: texture_2d<f32>;
@group(0) @binding(2) var behind_depth: texture_2d<f32>;
// The depth at which a line of sight first leaves the water.
@group(0) @binding(3) var far_side_depth: texture_2d<f32>;
@group(0) @binding(4) var voxels: texture_3d<f32>;
@group(0) @binding(5) var blend: sampler;

// The direction to the light, in eye coordinates: over the viewer's left shoulder, as for solids.
const LIGHT = vec3<f32>(-0.37, 0.62, 0.69);
const REFRACTIVE_INDEX = 1.333;
// Water's absorption of red, green and blue over the length `sight.size`, and the colour that deep water scatters back.
const ABSORPTION = vec3<f32>(2.3, 0.85, 0.42);
const DEEP = vec3<f32>(0.02, 0.24, 0.44);

// Converts a pixel of a depth texture to z in eye coordinates. The result is negative, and huge where nothing was
// drawn.
fn z_at(depths: texture_2d<f32>, pixel: vec2<f32>) -> f32 {
    let depth = max(textureLoad(depths, vec2<i32>(pixel), 0).x, 1e-9);
    let p = sight.projection;
    return (p[3].z - depth * p[3].w) / (depth * p[2].w - p[2].z);
}

fn in_pane(point: vec3<f32>) -> vec2<f32> {
    let projected = sight.projection * vec4(point, 1.0);
    return projected.xy / projected.w;
}

fn towards_eye(point: vec3<f32>) -> vec3<f32> {
    return select(-normalize(point), vec3(0.0, 0.0, 1.0), sight.is_flat > 0.5);
}

struct Skin {
    @builtin(position) position: vec4<f32>,
    @location(0) point: vec3<f32>,
    @location(1) normal: vec3<f32>,
    @location(2) colour: vec4<f32>,
}

@vertex
fn skin(@location(0) offset: vec3<f32>, @location(1) normal: vec3<f32>, @location(2) colour: vec4<f32>) -> Skin {
    let point = sight.view * vec4(offset, 1.0);
    return Skin(sight.projection * point, point.xyz, (sight.view * vec4(normal, 0.0)).xyz, colour);
}

@fragment
fn opaque(skin: Skin) -> @location(0) vec4<f32> {
    let normal = normalize(skin.normal);
    let eye = towards_eye(skin.point);
    let shade = mix(0.58 + 0.5 * max(dot(normal, LIGHT), -0.15), 1.0, sight.is_flat);
    // Glowing material is not shaded, so its shape is shown by reddening it at grazing angles.
    let aslant = 1.0 - saturate(dot(normal, eye));
    let glow = 1.0 - vec3(0.3, 0.75, 0.9) * aslant * aslant;
    let gleam = 0.12 * pow(max(dot(normal, normalize(LIGHT + eye)), 0.0), 30.0) * (1.0 - sight.is_flat);
    return vec4(skin.colour.rgb * mix(glow, vec3(shade), skin.colour.a) + gleam * skin.colour.a, 1.0);
}

// The environment reflected from a direction: dark ground, a bright horizon and a blue sky.
fn surroundings(direction: vec3<f32>) -> vec3<f32> {
    let rise = dot(direction, sight.view[1].xyz);
    let sky = mix(vec3(1.0), vec3(0.42, 0.62, 0.92), smoothstep(0.1, 0.7, rise));
    return mix(vec3(0.16, 0.24, 0.32), sky, smoothstep(-0.25, 0.05, rise));
}

@fragment
fn water(skin: Skin, @builtin(front_facing) outside: bool) -> @location(0) vec4<f32> {
    let pixel = skin.position.xy;
    let eye = towards_eye(skin.point);
    // Flip the normal to face the eye. This is needed under water, and on the back of a rim that touches a wall.
    let normal = normalize(skin.normal) * select(-1.0, 1.0, dot(skin.normal, eye) > 0.0);
    let end = max(z_at(far_side_depth, pixel), z_at(behind_depth, pixel));
    let through = clamp((skin.point.z - end) / eye.z, 0.0, 8.0 * sight.size);
    // If the eye is inside the liquid, the water lies between the eye and the surface.
    let path = mix(select(length(skin.point), through, outside), 0.7 * sight.size, sight.is_flat);

    // The refracted ray is followed only a limited distance, since the background is known only within the pane.
    let bent = refract(-eye, normal, 1.0 / REFRACTIVE_INDEX);
    let reached = skin.point + bent * min(through, min(0.6 * sight.size, -0.5 * skin.point.z));
    let limit = 1.0 - 2.0 / sight.pane;
    let shift = (clamp(in_pane(reached), -limit, limit) - in_pane(skin.point)) * vec2(0.5, -0.5) * sight.pane;
    // Objects in front of the water must not appear in the refraction.
    let source = select(pixel, pixel + shift, z_at(behind_depth, pixel + shift) < skin.point.z);
    let left = exp(-ABSORPTION * (path / sight.size + 0.06));
    let lit = 0.86 + 0.2 * dot(normal, LIGHT);
    let seen = mix(DEEP, textureLoad(behind, vec2<i32>(source), 0).rgb, left) * lit;

    // Schlick's approximation of the Fresnel reflectance. The exponent is below his 5, so that reflections look as
    // strong on screen as they do to the eye.
    let mirrored = 0.03 + 0.8 * pow(1.0 - saturate(dot(normal, eye)), 3.5);
    let gleam = 0.7 * pow(max(dot(normal, normalize(LIGHT + eye)), 0.0), 120.0);
    return vec4(mix(seen, surroundings(reflect(-eye, normal)), mirrored) + gleam, 1.0);
}

struct Ray {
    @builtin(position) position: vec4<f32>,
    @location(0) place: vec2<f32>,
}

// One triangle that covers the pane.
@vertex
fn cover(@builtin(vertex_index) index: u32) -> Ray {
    let place = vec2(f32(index & 1u), f32(index >> 1u)) * 4.0 - 1.0;
    return Ray(vec4(place, 1.0, 1.0), place);
}

@fragment
fn volume(ray: Ray) -> @location(0) vec4<f32> {
    // Along the ray, t is the distance in front of the eye.
    let aside = ray.place / vec2(sight.projection[0].x, sight.projection[1].y);
    let start = (sight.to_voxels * vec4(aside * sight.is_flat, 0.0, 1.0)).xyz;
    let along = (sight.to_voxels * vec4(aside * (1.0 - sight.is_flat), -1.0, 0.0)).xyz;
    let counts = vec3<f32>(textureDimensions(voxels));
    let rate = 1.0 / select(along, vec3(1e-12), abs(along) < vec3(1e-12));
    let entries = min(-start * rate, (counts - start) * rate);
    let exits = max(-start * rate, (counts - start) * rate);
    let first = max(max(entries.x, entries.y), max(entries.z, 0.0));
    let last = min(min(exits.x, exits.y), min(exits.z, -z_at(behind_depth, ray.position.xy)));

    // March one voxel per step. Each pixel starts at a different fraction of a step, which turns banding into fine
    // grain.
    let stride = 1.0 / length(along);
    let dither = fract(dot(ray.position.xy, vec2(0.7548777, 0.5698403)));
    var light = vec3(0.0);
    var left = 1.0;
    for (var index = 0.0; index < 900.0 && left > 0.01; index += 1.0) {
        let t = first + (index + dither) * stride;
        if t > last {
            break;
        }
        let voxel = textureSampleLevel(voxels, blend, (start + t * along) / counts, 0.0);
        let stopped = 1.0 - exp(-voxel.a);
        light += left * stopped * voxel.rgb / max(voxel.a, 1e-6);
        left -= left * stopped;
    }
    return vec4(light / max(1.0 - left, 1e-6), 1.0 - left);
}
