// Draws particles, sprites, solids and lines. Each reads its vertices from a storage buffer by vertex index. Instancing
// would be neater, but software adapters treat each instance as a draw call.

struct Batch {
    // The transforms from a vertex's offset to eye coordinates, and from eye coordinates to pane coordinates.
    view: mat4x4<f32>,
    projection: mat4x4<f32>,
    // The transform from a vertex's offset to coordinates in which the domain runs from -1 to 1.
    domain: mat4x4<f32>,
    // The cutting plane in eye coordinates. Everything on its positive side is cut away.
    cut: vec4<f32>,
    // The pane's size in pixels, and the number of pixels per logical pixel.
    pane: vec2<f32>,
    scale: f32,
    // A particle's radius and the distance of the near clipping plane, m.
    radius: f32,
    near: f32,
    // 1 in a 2D scene, otherwise 0.
    is_flat: f32,
    // 1 if solids are drawn dark, so that a glow stands out against them.
    is_dusk: f32,
    // For translucent sprites: the fraction that the centre of a fully opaque one hides, and the radii of a fully
    // opaque and a fully transparent one, m.
    density: f32,
    radii: vec2<f32>,
}

struct Vertex {
    offset: vec3<f32>,
    // Four bytes: a colour, or a normal.
    bytes: u32,
}

@group(0) @binding(0) var<uniform> batch: Batch;
@group(0) @binding(1) var<storage, read> vertices: array<Vertex>;

// The direction to the light, in eye coordinates: over the viewer's left shoulder.
const LIGHT = vec3<f32>(-0.37, 0.62, 0.69);
const STONE = vec3<f32>(0.80, 0.77, 0.73);
const ASH = vec3<f32>(0.40, 0.36, 0.33);

fn seen(index: u32) -> vec3<f32> {
    return (batch.view * vec4(vertices[index].offset, 1.0)).xyz;
}

// The corners of a square's two triangles, at -1 and 1.
fn corner(index: u32) -> vec2<f32> {
    let bit = 1u << (index % 6u);
    return vec2(select(-1.0, 1.0, (bit & 0x16u) != 0u), select(-1.0, 1.0, (bit & 0x34u) != 0u));
}

fn diffuse(normal: vec3<f32>) -> f32 {
    return 0.58 + 0.5 * max(dot(normal, LIGHT), -0.15);
}

struct Disc {
    @builtin(position) position: vec4<f32>,
    @location(0) within: vec2<f32>,
    @location(1) @interpolate(flat, either) colour: vec4<f32>,
    // The centre's z and the radius.
    @location(2) @interpolate(flat, either) ball: vec2<f32>,
}

fn disc(centre: vec3<f32>, bytes: u32, index: u32) -> Disc {
    // However far away a particle is, it covers at least one pixel.
    let pixel = 2.0 * (batch.projection * vec4(centre, 1.0)).w / (batch.projection[1][1] * batch.pane.y);
    let radius = max(batch.radius, 0.8 * pixel);
    let within = corner(index);
    let position = batch.projection * vec4(centre + vec3(radius * within, 0.0), 1.0);
    return Disc(position, within, unpack4x8unorm(bytes), vec2(centre.z, radius));
}

@vertex
fn particle(@builtin(vertex_index) index: u32) -> Disc {
    return disc(seen(index / 6u), vertices[index / 6u].bytes, index);
}

// For drawing directly from a GPU solver's buffers: how to colour by one field. A buffer with a single row applies to
// every particle.
struct Colouring {
    palette: array<vec4<u32>, 64>,
    range: vec2<f32>,
    width: u32,
    first: u32,
    components: u32,
    is_wide: u32,
    is_whole: u32,
    missing: u32,
}

@group(0) @binding(2) var<storage, read> offsets: array<f32>;
@group(0) @binding(3) var<storage, read> field: array<u32>;
@group(0) @binding(4) var<uniform> colouring: Colouring;

fn number(index: u32) -> f32 {
    let word = (index << colouring.is_wide) % arrayLength(&field);
    let low = field[word];
    if colouring.is_whole != 0u {
        return f32(low);
    }
    if colouring.is_wide == 0u {
        return bitcast<f32>(low);
    }
    // Convert an `f64` to an `f32` by truncating its bits.
    let high = field[word + 1u];
    let exponent = u32(clamp(i32((high >> 20u) & 0x7ffu) - 896, 0, 255));
    return bitcast<f32>((high & 0x80000000u) | (exponent << 23u) | ((high & 0xfffffu) << 3u) | (low >> 29u));
}

@vertex
fn resident(@builtin(vertex_index) index: u32) -> Disc {
    let own = 3u * (index / 6u) % arrayLength(&offsets);
    let centre = batch.view * vec4(offsets[own], offsets[own + 1u], offsets[own + 2u], 1.0);
    let first = index / 6u * colouring.width + colouring.first;
    var value = number(first);
    if colouring.components > 1u {
        value = length(vec3(value, number(first + 1u), number(first + 2u)));
    }
    let entry = u32(round(255.0 * saturate((value - colouring.range.x) / (colouring.range.y - colouring.range.x))));
    let is_missing = colouring.components == 0u || (bitcast<u32>(value) & 0x7fffffffu) > 0x7f800000u;
    let bytes = select(colouring.palette[entry / 4u][entry % 4u], colouring.missing, is_missing);
    // If a particle is cut away, all its corners collapse to one point, so nothing is drawn.
    return disc(centre.xyz, bytes, select(index, 0u, dot(batch.cut, centre) > 0.0));
}

@fragment
fn sprite(disc: Disc) -> @location(0) vec4<f32> {
    let rise = 1.0 - dot(disc.within, disc.within);
    if rise < 0.0 {
        discard;
    }
    // A 2D scene is read like a plot, so accurate colours matter more than shading.
    let shade = mix(diffuse(vec3(disc.within, sqrt(rise))), 1.0, 0.25 + 0.45 * batch.is_flat);
    return vec4(disc.colour.rgb * mix(1.0, shade, disc.colour.a), 1.0);
}

@vertex
fn puff(@builtin(vertex_index) index: u32) -> Disc {
    let centre = seen(index / 6u);
    let colour = unpack4x8unorm(vertices[index / 6u].bytes);
    let radius = mix(batch.radii.y, batch.radii.x, colour.a);
    // Move the sprite towards the eye, so that sloping ground does not clip it.
    let forwards = mix(-normalize(centre), vec3(0.0, 0.0, 1.0), batch.is_flat) * 0.6 * radius;
    let position = batch.projection * vec4(centre + forwards + vec3(radius * corner(index), 0.0), 1.0);
    return Disc(position, corner(index), colour, vec2(centre.z, radius));
}

@fragment
fn haze(disc: Disc) -> @location(0) vec4<f32> {
    let rise = max(1.0 - dot(disc.within, disc.within), 0.0);
    return vec4(disc.colour.rgb, batch.density * disc.colour.a * rise * rise);
}

struct Lit {
    @location(0) colour: vec4<f32>,
    @builtin(frag_depth) depth: f32,
}

// Each pixel gets the depth of the sphere's surface, so spheres intersect each other and solids correctly.
@fragment
fn sphere(disc: Disc) -> Lit {
    let rise = 1.0 - dot(disc.within, disc.within);
    if rise < 0.0 {
        discard;
    }
    let normal = vec3(disc.within, sqrt(rise));
    let gleam = pow(max(dot(normal, normalize(LIGHT + vec3(0.0, 0.0, 1.0))), 0.0), 48.0);
    let surface = batch.projection * vec4(0.0, 0.0, disc.ball.x + disc.ball.y * normal.z, 1.0);
    return Lit(vec4(disc.colour.rgb * mix(1.0, diffuse(normal), disc.colour.a) + 0.4 * gleam, 1.0), surface.z / surface.w);
}

struct Surface {
    @builtin(position) position: vec4<f32>,
    @location(0) point: vec3<f32>,
    @location(1) normal: vec3<f32>,
    @location(2) in_domain: vec3<f32>,
}

@vertex
fn solid(@builtin(vertex_index) index: u32) -> Surface {
    let normal = batch.view * vec4(unpack4x8snorm(vertices[index].bytes).xyz, 0.0);
    let in_domain = batch.domain * vec4(vertices[index].offset, 1.0);
    return Surface(batch.projection * vec4(seen(index), 1.0), seen(index), normal.xyz, in_domain.xyz);
}

@fragment
fn stone(surface: Surface, @builtin(front_facing) outside: bool) -> @location(0) vec4<f32> {
    // The margin prevents speckles on a face that lies in the cutting plane.
    let is_cut = dot(batch.cut, vec4(surface.point, 1.0)) > 0.05 * batch.radius;
    if is_cut || any(abs(surface.in_domain) > vec3(1.005)) {
        discard;
    }
    // Back faces are visible only through a cut. One flat colour makes them look like a cross-section.
    let shade = mix(diffuse(normalize(surface.normal)), 0.9, batch.is_flat);
    return vec4(mix(STONE, ASH, batch.is_dusk) * select(0.6, shade, outside), 1.0);
}

struct Tinted {
    @builtin(position) position: vec4<f32>,
    @location(0) colour: vec4<f32>,
    // The distance from the line's centre in pixels times w, and w itself. Dividing them undoes perspective-correct
    // interpolation.
    @location(1) across: vec2<f32>,
}

@vertex
fn face(@builtin(vertex_index) index: u32) -> Tinted {
    let colour = unpack4x8unorm(vertices[index].bytes);
    return Tinted(batch.projection * vec4(seen(index), 1.0), colour, vec2(0.0, 1.0));
}

// Projects one end of a line, after clipping the line against the near plane.
fn in_front(end: vec3<f32>, other: vec3<f32>) -> vec4<f32> {
    let hidden = end.z > -batch.near && other.z < -batch.near;
    let share = select(0.0, (end.z + batch.near) / (end.z - other.z), hidden);
    return batch.projection * vec4(mix(end, other, share), 1.0);
}

@vertex
fn edge(@builtin(vertex_index) index: u32) -> Tinted {
    let first = index / 6u * 2u;
    let a = in_front(seen(first), seen(first + 1u));
    let b = in_front(seen(first + 1u), seen(first));
    let along = normalize((b.xy / b.w - a.xy / a.w) * batch.pane + vec2(1e-6, 0.0));
    let end = select(a, b, corner(index).x > 0.0);
    let across = corner(index).y * (0.5 * batch.scale + 1.0);
    let shift = vec2(-along.y, along.x) * across * 2.0 / batch.pane * end.w;
    return Tinted(end + vec4(shift, 0.0, 0.0), unpack4x8unorm(vertices[first].bytes), vec2(across, 1.0) * end.w);
}

@fragment
fn tint(tinted: Tinted) -> @location(0) vec4<f32> {
    let cover = saturate(0.5 * batch.scale + 0.5 - abs(tinted.across.x / tinted.across.y));
    return vec4(tinted.colour.rgb, tinted.colour.a * cover);
}
