// Emulates `f64` in two `u32`, the low half first. WGSL has no such type, and a compiler may optimise away a
// compensated sum of `f32`. The bit layout is the host's, so uploads and downloads lose nothing. Ties round away from
// zero, and subnormal numbers are treated as zero.

const SIGN = 0x80000000u;

fn shift_left(a: vec2u, by: u32) -> vec2u {
    let near = vec2u(a.x << (by & 31u), (a.y << (by & 31u)) | ((a.x >> 1u) >> (31u - (by & 31u))));
    return select(near, vec2u(0u, near.x), by >= 32u);
}

fn shift_right(a: vec2u, by: u32) -> vec2u {
    let near = vec2u((a.x >> (by & 31u)) | ((a.y << 1u) << (31u - (by & 31u))), a.y >> (by & 31u));
    return select(near, vec2u(near.y, 0u), by >= 32u);
}

fn long_sum(a: vec2u, b: vec2u) -> vec2u {
    return vec2u(a.x + b.x, a.y + b.y + u32(a.x + b.x < a.x));
}

fn long_product(a: u32, b: u32) -> vec2u {
    let parts = vec4u(a & 0xffffu, a >> 16u, a & 0xffffu, a >> 16u) * vec4u(b & 0xffffu, b & 0xffffu, b >> 16u, b >> 16u);
    return long_sum(long_sum(parts.xw, vec2u(parts.y << 16u, parts.y >> 16u)), vec2u(parts.z << 16u, parts.z >> 16u));
}

fn long_less(a: vec2u, b: vec2u) -> bool {
    return (a.y < b.y) | ((a.y == b.y) & (a.x < b.x));
}

fn exponent_of(a: vec2u) -> u32 {
    return (a.y >> 20u) & 0x7ffu;
}

// The mantissa, with its leading one in the top bit.
fn mantissa_of(a: vec2u) -> vec2u {
    return vec2u(a.x << 11u, SIGN | (a.y << 11u) | (a.x >> 21u));
}

// Normalises, rounds and packs a number. `exponent` is the biased exponent of the mantissa's top bit.
fn compose(sign: u32, exponent: i32, mantissa: vec2u) -> vec2u {
    let zeros = select(countLeadingZeros(mantissa.y), 32u + countLeadingZeros(mantissa.x), mantissa.y == 0u);
    let normal = shift_left(mantissa, zeros);
    let rounded = long_sum(shift_right(normal, 11u), vec2u((normal.x >> 10u) & 1u, 0u));
    let lowered = exponent - i32(zeros);
    let finite = select(vec2u(rounded.x, sign | ((u32(lowered - 1) << 20u) + rounded.y)), vec2u(), (lowered <= 0) | (zeros == 64u));
    return select(finite, vec2u(0u, sign | 0x7ff00000u), lowered >= 0x7ff);
}

fn wide_negate(a: vec2u) -> vec2u {
    return vec2u(a.x, a.y ^ SIGN);
}

fn wide_abs(a: vec2u) -> vec2u {
    return vec2u(a.x, a.y & ~SIGN);
}

fn wide_add(first: vec2u, second: vec2u) -> vec2u {
    let swaps = long_less(wide_abs(first), wide_abs(second));
    let a = select(first, second, swaps);
    let b = select(second, first, swaps);
    let gap = exponent_of(a) - exponent_of(b);
    let less = shift_right(mantissa_of(b), gap + 1u);
    let term = select(less, long_sum(~less, vec2u(1u, 0u)), ((a.y ^ b.y) & SIGN) != 0u);
    let sum = compose(a.y & SIGN, i32(exponent_of(a)) + 1, long_sum(shift_right(mantissa_of(a), 1u), term));
    return select(sum, a, (exponent_of(b) == 0u) | (exponent_of(a) == 0x7ffu) | (gap > 61u));
}

fn wide_multiply(a: vec2u, b: vec2u) -> vec2u {
    let p = mantissa_of(a);
    let q = mantissa_of(b);
    let crossed = long_sum(vec2u(long_product(p.y, q.x).y, 0u), vec2u(long_product(p.x, q.y).y, 0u));
    let product = compose((a.y ^ b.y) & SIGN, i32(exponent_of(a) + exponent_of(b)) - 1022, long_sum(long_product(p.y, q.y), crossed));
    let is_special = (exponent_of(a) - 1u >= 0x7feu) | (exponent_of(b) - 1u >= 0x7feu);
    return select(product, widen(narrow(a) * narrow(b)), is_special);
}

fn wide_is_finite(a: vec2u) -> bool {
    return exponent_of(a) != 0x7ffu;
}

fn wide_is_number(a: vec2u) -> bool {
    return (a.y & ~SIGN) <= 0x7ff00000u;
}

// A 64-bit unsigned integer that sorts in the same order as the `f64`.
fn rank_of(a: vec2u) -> vec2u {
    return select(select(vec2u(a.x, a.y | SIGN), ~a, a.y >= SIGN), vec2u(0u, SIGN), exponent_of(a) == 0u);
}

fn wide_less(a: vec2u, b: vec2u) -> bool {
    return long_less(rank_of(a), rank_of(b)) & wide_is_number(a) & wide_is_number(b);
}

fn wide_equal(a: vec2u, b: vec2u) -> bool {
    return all(rank_of(a) == rank_of(b)) & wide_is_number(a);
}

fn widen(a: f32) -> vec2u {
    let bits = bitcast<u32>(a);
    let exponent = (bits >> 23u) & 0xffu;
    let high = (select(exponent + 896u, 0x7ffu, exponent == 0xffu) << 20u) | ((bits >> 3u) & 0xfffffu);
    return select(vec2u(bits << 29u, high), vec2u(), exponent == 0u) | vec2u(0u, bits & SIGN);
}

fn narrow(a: vec2u) -> f32 {
    let exponent = exponent_of(a);
    let rounded = (((exponent - 896u) << 23u) | ((a.y & 0xfffffu) << 3u) | (a.x >> 29u)) + ((a.x >> 28u) & 1u);
    let beyond = select(0x7fc00000u, 0x7f800000u, wide_is_number(a));
    return bitcast<f32>(select(select(rounded, beyond, exponent >= 1151u), 0u, exponent <= 896u) | (a.y & SIGN));
}
