//! How a generic body becomes a C function.

/// Exports `bodies::$name` as `$prefix$name_$real`.
macro_rules! export {
    ($prefix:literal, $real:ty: $($(#[$doc:meta])* $name:ident($($argument:ident: $type:ty),*);)*) => {$(
        $(#[$doc])*
        #[unsafe(export_name = concat!($prefix, stringify!($name), "_", stringify!($real)))]
        pub unsafe extern "C" fn $name($($argument: $type),*) -> Status {
            // SAFETY: the caller keeps the rules of the header.
            status(|| unsafe { bodies::$name::<$real>($($argument),*) })
        }
    )*};
}

pub(crate) use export;
