//! Seeds. These functions decide what every saved patch sounds like, so they never change.

/// FNV-1a.
pub(crate) fn hash_name(name: &str) -> u64 {
    name.bytes()
        .fold(0xcbf2_9ce4_8422_2325, |hash, byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3))
}

/// Combines two seeds with the SplitMix64 finaliser.
pub(crate) fn mix(a: u64, b: u64) -> u64 {
    let mut bits = a.wrapping_add(b.wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15));
    bits = (bits ^ (bits >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    bits = (bits ^ (bits >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    bits ^ (bits >> 31)
}

/// The seed of a node that sets none. Inside a sounit it also depends on that sounit's node, so two
/// copies of one sounit differ.
pub(crate) fn default_seed(name: &str, enclosing: Option<u64>) -> u64 {
    let own = hash_name(name);
    // 32 bits keep the seed short when it is written into a patch.
    enclosing.map_or(own, |outer| mix(outer, own)) & 0xffff_ffff
}
