//! Macros that give the command and Rust callers one declaration of each name.

/// An enum whose variants are the words that a parameter or a key accepts.
macro_rules! choice {
    (
        $(#[$doc:meta])* $name:ident, $what:literal {
            $($(#[$help:meta])* $variant:ident = $word:literal,)+
        }
    ) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum $name {
            $($(#[$help])* $variant,)+
        }

        impl $name {
            /// All of them.
            pub const ALL: &[Self] = &[$(Self::$variant),+];
            pub(crate) const WORDS: &[&str] = &[$($word),+];

            /// The word for it in files, flags and output.
            pub fn name(self) -> &'static str {
                Self::WORDS[self as usize]
            }
        }

        impl std::fmt::Display for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.pad(self.name())
            }
        }

        impl serde::Serialize for $name {
            fn serialize<S: serde::Serializer>(&self, to: S) -> std::result::Result<S::Ok, S::Error> {
                to.serialize_str(self.name())
            }
        }

        impl From<$name> for $crate::spec::Input {
            fn from(word: $name) -> Self {
                word.name().into()
            }
        }

        impl std::str::FromStr for $name {
            type Err = $crate::Error;

            fn from_str(typed: &str) -> std::result::Result<Self, Self::Err> {
                $crate::input::names::pick($what, typed, Self::ALL.iter().copied(), Self::name)
            }
        }
    };
}

/// Declares a model's `PARAMETERS`, and a builder with a typed setter for each. The parameters after
/// `also` get no setter. `models/anchor/parameters.rs` shows the syntax.
macro_rules! parameters {
    (
        $builder:ident builds $model:ident;
        $($name:ident: $type:ty = $help:literal, $declaration:expr;)+
        $(=> also $($extra:expr),+;)?
    ) => {
        pub(super) static PARAMETERS: std::sync::LazyLock<Vec<$crate::spec::Parameter>> =
            std::sync::LazyLock::new(|| {
                vec![$($declaration.named(stringify!($name), $help),)+ $($($extra,)+)?]
            });

        #[doc = concat!("Sets the parameters of [`", stringify!($model), "`].")]
        ///
        /// The rest keep their defaults. Times and rates are bare numbers in one common unit.
        #[derive(Clone, Debug, Default)]
        #[must_use]
        pub struct $builder(Vec<(String, $crate::spec::Input)>);

        impl $builder {
            $(
                #[doc = concat!("Sets `", stringify!($name), "`: ", $help, ".")]
                pub fn $name(mut self, value: $type) -> Self {
                    self.0.push((stringify!($name).into(), value.into()));
                    self
                }
            )+

            /// Validates the parameters.
            ///
            /// # Errors
            /// If one is out of its range, or two contradict each other.
            pub fn build(self) -> $crate::error::Result<$model> {
                let given = $crate::spec::Settings::parse(&PARAMETERS, &self.0)?;
                $model::read(&mut $crate::spec::Reader::new(&PARAMETERS, &given))
            }
        }

        impl $model {
            /// Starts from the defaults.
            pub fn builder() -> $builder {
                $builder::default()
            }
        }
    };
}

/// Declares a model's `METRICS`, and its typed result with a getter for each. `models/anchor/costs.rs`
/// shows the syntax.
macro_rules! metrics {
    (
        $(#[$doc:meta])* $result:ident;
        $($name:ident: $type:ty = $scale:ident, $symbol:literal, $help:literal;)+
    ) => {
        pub(super) const METRICS: &[$crate::spec::Metric] = &[$(
            $crate::spec::Metric::new(stringify!($name), $crate::spec::Scale::$scale, $symbol, $help)
        ),+];

        $(#[$doc])*
        #[derive(Clone, Debug, PartialEq, serde::Serialize)]
        pub struct $result {
            $(pub(super) $name: $type,)+
            pub(super) warnings: Vec<String>,
        }

        impl $result {
            $(
                #[doc = concat!("`", stringify!($name), "`: ", $help, ".")]
                pub fn $name(&self) -> $type {
                    self.$name
                }
            )+

            /// What to know before relying on the numbers, and why any is missing.
            pub fn warnings(&self) -> &[String] {
                &self.warnings
            }

            #[allow(dead_code, reason = "only models with optional metrics start from nothing")]
            pub(super) fn empty() -> Self {
                Self { $($name: Default::default(),)+ warnings: Vec::new() }
            }

            pub(super) fn into_answer(self) -> $crate::spec::Answer {
                let all = [$((stringify!($name), Option::<f64>::from(self.$name))),+];
                let mut metrics = Vec::with_capacity(all.len());
                metrics.extend(all.into_iter().filter_map(|(name, value)| Some((name.into(), value?))));
                $crate::spec::Answer { metrics, warnings: self.warnings }
            }
        }
    };
}

pub(crate) use {choice, metrics, parameters};
