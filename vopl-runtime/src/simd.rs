//! Chooses the instruction set at run time.

/// Runs `work` compiled for the best instruction set of this CPU.
///
/// Mark the closure `#[inline(always)]`, or it keeps the portable code.
#[inline(always)]
pub fn dispatch<R>(work: impl FnOnce() -> R) -> R {
    let none = || -> &mut [u8] { &mut [] };
    dispatch_rows(
        none(),
        none(),
        none(),
        none(),
        #[inline(always)]
        |_, _, _, _| work(),
    )
}

/// As [`dispatch_rows`], for one row.
#[inline(always)]
pub fn dispatch_row<S, R>(row: &mut [S], work: impl FnOnce(&mut [S]) -> R) -> R {
    dispatch_rows(
        row,
        &mut [],
        &mut [],
        &mut [],
        #[inline(always)]
        |row, _, _, _| work(row),
    )
}

/// As [`dispatch_rows`], for a loop that writes only to parts of `state`.
#[inline(always)]
pub fn dispatch_on<T, R>(state: &mut T, work: impl FnOnce(&mut T) -> R) -> R {
    dispatch_row(
        std::slice::from_mut(state),
        #[inline(always)]
        |state| work(&mut state[0]),
    )
}

/// As [`dispatch`], for a loop that writes up to four rows. They travel as parameters, which is how
/// the optimiser learns that they overlap nothing that the loop reads.
#[inline(always)]
pub fn dispatch_rows<S, R>(
    a: &mut [S],
    b: &mut [S],
    c: &mut [S],
    d: &mut [S],
    work: impl FnOnce(&mut [S], &mut [S], &mut [S], &mut [S]) -> R,
) -> R {
    #[cfg(target_arch = "x86_64")]
    if is_x86_feature_detected!("avx2") {
        // SAFETY: the CPU has AVX2, the only feature that the callee enables.
        return unsafe { with_avx2(a, b, c, d, work) };
    }
    work(a, b, c, d)
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2")]
fn with_avx2<S, R>(
    a: &mut [S],
    b: &mut [S],
    c: &mut [S],
    d: &mut [S],
    work: impl FnOnce(&mut [S], &mut [S], &mut [S], &mut [S]) -> R,
) -> R {
    work(a, b, c, d)
}

/// Runs one of a kernel's loops over its lanes, which writes only to `lanes` and to `outputs`.
///
/// If it `IS_HOT`, it is also compiled for AVX-512, where that does not slow the clock.
#[inline(always)]
pub fn vector_loop<const IS_HOT: bool, L, S, R>(
    lanes: &mut L,
    [a, b, c, d]: [&mut [S]; 4],
    work: impl FnOnce(&mut L, [&mut [S]; 4]) -> R,
) -> R {
    #[cfg(target_arch = "x86_64")]
    if IS_HOT && has_avx512() {
        // SAFETY: the CPU has every feature that the callee enables.
        return unsafe { avx512::run_loop(lanes, a, b, c, d, work) };
    } else if is_x86_feature_detected!("avx2") {
        // SAFETY: the CPU has AVX2, the only feature that the callee enables.
        return unsafe { avx2::run_loop(lanes, a, b, c, d, work) };
    }
    portable::run_loop(lanes, a, b, c, d, work)
}

/// rustc gives each module a thread, so it then optimises a loop's copies side by side.
macro_rules! loop_in_a_module {
    (#[$attribute:meta] $module:ident) => {
        mod $module {
            #[$attribute]
            pub fn run_loop<L, S, R>(
                lanes: &mut L,
                a: &mut [S],
                b: &mut [S],
                c: &mut [S],
                d: &mut [S],
                work: impl FnOnce(&mut L, [&mut [S]; 4]) -> R,
            ) -> R {
                work(lanes, [a, b, c, d])
            }
        }
    };
}

loop_in_a_module!(
    #[inline(never)]
    portable
);
#[cfg(target_arch = "x86_64")]
loop_in_a_module!(
    #[target_feature(enable = "avx2")]
    avx2
);
#[cfg(target_arch = "x86_64")]
loop_in_a_module!(
    #[target_feature(enable = "avx512vbmi,avx512bw,avx512vl,avx512dq")]
    avx512
);

/// The CPUs that slow down for AVX-512 are those without VBMI.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
pub(crate) fn has_avx512() -> bool {
    is_x86_feature_detected!("avx512vbmi")
        && is_x86_feature_detected!("avx512bw")
        && is_x86_feature_detected!("avx512vl")
        && is_x86_feature_detected!("avx512dq")
}
