//! Compiling a generic function in this crate, and not in each caller's.

/// Defines a function that is generic over `T: Scalar`, from a body that is compiled for `f32` and
/// `f64` in this crate. Callers then do not compile it again, and the body may use what only the
/// two concrete types have.
macro_rules! precompiled {
    ($(#[$attribute:meta])* $visibility:vis fn $name:ident($($argument:ident: $type:ty),* $(,)?)
        $(-> $output:ty)? = $body:expr) => {
        $(#[$attribute])*
        #[inline(always)]
        $visibility fn $name<T: $crate::scalar::sealed::Scalar>($($argument: $type),*) $(-> $output)? {
            struct Signature;
            impl $crate::scalar::sealed::Family for Signature {
                type Of<T: 'static> = fn($($type),*) $(-> $output)?;
            }
            let single = {
                type T = f32;
                #[inline(never)]
                fn $name($($argument: $type),*) $(-> $output)? { $body }
                $name
            };
            let double = {
                type T = f64;
                #[inline(never)]
                fn $name($($argument: $type),*) $(-> $output)? { $body }
                $name
            };
            <T::Internals as $crate::scalar::sealed::Bits<T>>::select::<Signature>(single, double)($($argument),*)
        }
    };
}

pub(crate) use precompiled;
