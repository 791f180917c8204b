// Looks up a shape's normal and signed distance in the bricks that `bricks.rs` samples. `LAYERS` is 2, or 1 in a
// two-dimensional scene.

// A brick's code: 0 if it is far outside the shape, 1 if it is far inside, and otherwise its slot in the buffer plus 2.
fn find_brick(brick: vec3i, shape: u32) -> u32 {
    let key = bitcast<vec3u>(brick);
    let mixed = key.x * 0x9e3779b1u + key.y * 0x85ebca77u + key.z * 0xc2b2ae3du + shape * 0x27d4eb2fu;
    var probe = mixed ^ (mixed >> 15u);
    loop {
        let entry = brick_index[probe & (arrayLength(&brick_index) - 1u)];
        if (entry.w == 0u) | (all(entry.xyz == key) & (entry.w >> 20u == shape)) {
            return entry.w & 0xfffffu;
        }
        probe += 1u;
    }
    return 0u;
}

// The index of one of a brick's samples in the buffer. `code` is the result of `find_brick`.
fn sample_index(code: u32, sample: vec3f) -> u32 {
    let within = vec3u(vec3i(sample) & vec3i(3));
    return (code - 2u) * select(25u, 125u, LAYERS == 2u) + within.x + 5u * within.y + 25u * within.z;
}

// The normal and distance of voxel ground that fills the box from `low` to `high`. As on the host, the distance is
// interpolated trilinearly and the normal is its gradient.
fn voxel_contact(shape: u32, point: vec3f, low: vec3f, high: vec3f, density: vec3f, shift: vec3f, limit: f32) -> vec4f {
    let place = clamp(point, low, high) * density + shift;
    let first = floor(place);
    let code = find_brick(vec3i(first) >> vec3u(2u), shape);
    if code < 2u {
        return vec4f(0.0, 1.0, 0.0, select(limit, -limit, code == 1u));
    }
    let start = sample_index(code, first);
    let share = place - first;
    var layers: array<vec4f, 2>;
    for (var layer = 0u; layer < 2u; layer += 1u) {
        let at = start + 25u * min(layer, LAYERS - 1u);
        layers[layer] = vec4f(bricks[at].w, bricks[at + 1u].w, bricks[at + 5u].w, bricks[at + 6u].w);
    }
    let rise = layers[1] - layers[0];
    let square = layers[0] + rise * share.z;
    let row = mix(square.xy, square.zw, share.y);
    let column = mix(square.xz, square.yw, share.x);
    let rising = mix(rise.xy, rise.zw, share.y);
    let gradient = vec3f(row.y - row.x, column.y - column.x, mix(rising.x, rising.y, share.x));

    let beyond = select(vec3f(-1e30), max(low - point, point - high), density > vec3f());
    let outside = length(max(beyond, vec3f())) + min(max(beyond.x, max(beyond.y, beyond.z)), 0.0);
    let distance = max(mix(row.x, row.y, share.x), outside);
    let is_known = (dot(gradient, gradient) > 1e-30) & (distance < limit);
    return vec4f(select(vec3f(0.0, 1.0, 0.0), normalize(gradient), is_known), clamp(distance, -limit, limit));
}

// The normal and distance of any other shape. `place` is measured in samples, which are `interval` metres apart. The
// distance is clamped to `limit`, m.
//
// Each sample around the point defines a tangent plane. Where their normals agree, the surface is smooth, and averaging
// the distance to the planes with the interpolated distance cancels the error due to curvature. Where they disagree,
// the point is near an edge, a crease or the middle of a thin sheet. The largest distance to a plane is then exact if
// the shape is convex there, and the smallest if it is concave.
fn contact(shape: u32, place: vec3f, interval: f32, limit: f32) -> vec4f {
    let first = floor(clamp(place, vec3f(-1e9), vec3f(1e9)));
    let code = find_brick(vec3i(first) >> vec3u(2u), shape);
    if code < 2u {
        return vec4f(0.0, 1.0, 0.0, select(limit, -limit, code == 1u));
    }
    let start = sample_index(code, first);
    var mean = vec4f();
    var planes = 0.0;
    var highest = vec4f(-1e30);
    var lowest = vec4f(1e30);
    var least = vec3f(1.0);
    var most = vec3f(-1.0);
    for (var corner = 0u; corner < 4u * LAYERS; corner += 1u) {
        let side = vec3u(corner & 1u, (corner >> 1u) & 1u, corner >> 2u);
        let sample = bricks[start + side.x + 5u * side.y + 25u * side.z];
        let offset = place - first - vec3f(side);
        let weights = 1.0 - abs(offset);
        let weight = weights.x * weights.y * weights.z;
        let plane = vec4f(sample.xyz, sample.w + interval * dot(sample.xyz, offset));
        mean += weight * sample;
        planes += weight * plane.w;
        highest = select(highest, plane, plane.w > highest.w);
        lowest = select(lowest, plane, plane.w < lowest.w);
        least = min(least, sample.xyz);
        most = max(most, sample.xyz);
    }
    let curved = vec4f(mean.xyz * inverseSqrt(max(dot(mean.xyz, mean.xyz), 1e-12)), 0.5 * (mean.w + planes));
    let found = select(select(lowest, highest, planes <= mean.w), curved, length(most - least) < 0.6);
    let is_known = (dot(found.xyz, found.xyz) > 0.5) & (found.w < limit);
    return vec4f(select(vec3f(0.0, 1.0, 0.0), found.xyz, is_known), clamp(found.w, -limit, limit));
}
