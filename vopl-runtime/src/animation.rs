//! Values that change with time. Each is a pure function of it, so any frame can be computed alone.

use crate::colour::Pixel;
use crate::error::{Error, Result};
use crate::geometry::Point;
use crate::sync::with_stack;
use crate::time::Time;
use std::any::Any;
use std::sync::Arc;

/// An argument that may name `now`: a number as an `f64`, a point, a pixel or a shape. The default
/// stands for one that is left out.
#[derive(Clone, Default)]
pub struct Animated(Option<Property<Arc<dyn Any + Send + Sync>>>);

/// The same with its type, as a built-in works with it. Times are seconds from the clip's start.
#[derive(Clone)]
pub(crate) enum Property<T> {
    Steady(T),
    Varying(Arc<Varying<T>>),
}

type Compute<T> = Box<dyn Fn(f64) -> Result<T> + Send + Sync>;

pub(crate) struct Varying<T> {
    /// Where the script has the argument; empty in the library.
    site: Arc<str>,
    /// `None` only while being dropped.
    compute: Option<Compute<T>>,
}

impl<T> Drop for Varying<T> {
    fn drop(&mut self) {
        // A recursive function may pass a value on thousands of times.
        with_stack(|| self.compute = None);
    }
}

pub(crate) trait Value: Clone + Send + Sync + 'static {}

impl<T: Clone + Send + Sync + 'static> Value for T {}

#[cfg(feature = "resize")]
impl Property<f64> {
    /// The time itself.
    pub fn now() -> Self {
        Self::varying("", Ok)
    }
}

impl<T: Value> Property<T> {
    fn varying(site: &str, compute: impl Fn(f64) -> Result<T> + Send + Sync + 'static) -> Self {
        Self::Varying(Arc::new(Varying {
            site: site.into(),
            compute: Some(Box::new(compute)),
        }))
    }

    pub fn steady(&self) -> Option<&T> {
        match self {
            Self::Steady(value) => Some(value),
            Self::Varying(_) => None,
        }
    }

    pub fn varies(&self) -> bool {
        self.steady().is_none()
    }

    /// An error names the time.
    pub fn at(&self, seconds: f64) -> Result<T> {
        let when = |error: Error| {
            let error = error.within(format!("at {}", Time::from_secs_f64(seconds)));
            error.or_hint("if a curve overshoots, `max` or `clamp` keeps it within bounds")
        };
        self.value(seconds).map_err(when)
    }

    fn value(&self, seconds: f64) -> Result<T> {
        match self {
            Self::Steady(value) => Ok(value.clone()),
            Self::Varying(varying) => {
                let compute = varying.compute.as_ref().expect("it is not being dropped");
                with_stack(|| compute(seconds)).map_err(|error| error.at(&varying.site))
            }
        }
    }

    fn site(&self) -> &str {
        match self {
            Self::Steady(_) => "",
            Self::Varying(varying) => &varying.site,
        }
    }

    /// A steady value is changed, or refused, at once; any other when it is needed.
    pub fn map<U: Value>(
        self,
        change: impl Fn(T) -> Result<U> + Send + Sync + 'static,
    ) -> Result<Property<U>> {
        Ok(match self {
            Self::Steady(value) => Property::Steady(change(value)?),
            _ => {
                let site = self.site().to_owned();
                Property::varying(&site, move |seconds| change(self.value(seconds)?))
            }
        })
    }

    /// As a built-in takes it.
    pub fn animated(self) -> Result<Animated> {
        let untyped = self.map(|value| Ok(Arc::new(value) as Arc<dyn Any + Send + Sync>))?;
        Ok(Animated(Some(untyped)))
    }

    pub fn zip<U: Value>(self, other: Property<U>) -> Property<(T, U)> {
        match (self, other) {
            (Self::Steady(a), Property::Steady(b)) => Property::Steady((a, b)),
            (a, b) => {
                let site = if a.site().is_empty() {
                    b.site()
                } else {
                    a.site()
                }
                .to_owned();
                Property::varying(&site, move |seconds| {
                    Ok((a.value(seconds)?, b.value(seconds)?))
                })
            }
        }
    }
}

impl Animated {
    pub(crate) fn of<T: Value>(value: T) -> Self {
        Self(Some(Property::Steady(Arc::new(value))))
    }

    pub(crate) fn property<T: Value>(&self) -> Result<Property<T>> {
        self.optional()?.ok_or_else(mistyped)
    }

    /// `None` if it is left out.
    pub(crate) fn optional<T: Value>(&self) -> Result<Option<Property<T>>> {
        let typed =
            |value: Arc<dyn Any + Send + Sync>| value.downcast_ref().cloned().ok_or_else(mistyped);
        self.0
            .clone()
            .map(|property| property.map(typed))
            .transpose()
    }

    pub(crate) fn numbers(&self) -> Result<Property<f64>> {
        self.property()
    }

    /// Numbers that cannot be negative. A curve may overshoot, so those that vary stop at 0.
    pub(crate) fn amounts(&self) -> Result<Property<f64>> {
        let varies = self.varies();
        let stopped = move |amount| Ok(if varies && amount < 0.0 { 0.0 } else { amount });
        self.numbers()?.map(stopped)
    }

    pub(crate) fn varies(&self) -> bool {
        self.0.as_ref().is_some_and(Property::varies)
    }

    pub(crate) fn value<T: Value>(&self, time: Time) -> Result<T> {
        let value = self
            .0
            .as_ref()
            .ok_or_else(mistyped)?
            .value(time.as_secs_f64())?;
        value.downcast_ref().cloned().ok_or_else(mistyped)
    }
}

impl From<f64> for Animated {
    fn from(number: f64) -> Self {
        Self::of(number)
    }
}

/// Only stack code that was written by hand can do this.
fn mistyped() -> Error {
    Error::new("an animated value has another type than is needed here")
}

/// An argument that names `now`. `compute` gives a steady value for each time.
pub fn animation(
    site: &str,
    compute: impl Fn(Time) -> Result<Animated> + Send + Sync + 'static,
) -> Animated {
    Animated(Some(Property::varying(site, move |seconds| {
        let value = compute(Time::from_secs_f64(seconds))?;
        value.0.ok_or_else(mistyped)?.value(seconds)
    })))
}

/// The default of a parameter that a built-in can work out for itself.
pub fn left_out() -> Animated {
    Animated::default()
}

/// One of the two that varies, if any does.
pub fn either_varying(a: &Animated, b: &Animated) -> Animated {
    if a.varies() { a } else { b }.clone()
}

/// For a value that changes only with `source`, and so is steady if that is.
pub fn derived_from(value: &Animated, source: &Animated) -> Result<Animated> {
    let (Some(value), Some(source)) = (value.0.clone(), &source.0) else {
        return Err(mistyped());
    };
    Ok(Animated(Some(match source {
        Property::Steady(_) => Property::Steady(value.value(0.0)?),
        _ => Property::varying(source.site(), move |seconds| value.value(seconds)),
    })))
}

macro_rules! kinds {
    ($($ty:ty: $steady:ident, $at:ident;)*) => {$(
        /// An argument that does not name `now`.
        pub fn $steady(value: $ty) -> Animated {
            Animated::of(value)
        }

        /// A function's `animated` parameter at some time.
        pub fn $at(animated: &Animated, time: Time) -> Result<$ty> {
            animated.value(time)
        }
    )*};
}

kinds! {
    f64: steady_number, number_at;
    Point: steady_point, point_at;
    Pixel: steady_pixel, pixel_at;
}

#[cfg(test)]
mod tests {
    use super::*;

    fn positive(number: f64) -> Result<f64> {
        (number > 0.0)
            .then_some(number)
            .ok_or_else(|| Error::new("too low"))
    }

    #[test]
    fn a_steady_value_is_refused_at_once_and_another_at_its_time() {
        assert!(Property::Steady(-1.0).map(positive).is_err());
        let falling = animation("a.vopl:1:2", |now| Ok((1.0 - now.as_secs_f64()).into()));
        let checked = falling.numbers().unwrap().map(positive).unwrap();
        assert_eq!(checked.at(0.25).unwrap(), 0.75);
        let error = checked.at(2.0).unwrap_err().to_string();
        assert!(
            error.contains("at 0:02.000: too low") && error.contains("a.vopl:1:2"),
            "{error}"
        );
    }

    #[test]
    fn what_follows_from_steady_values_is_steady() {
        let derived = animation("", |_| Ok(2.0.into()));
        assert!(!derived_from(&derived, &1.0.into()).unwrap().varies());
        assert!(derived_from(&derived, &derived).unwrap().varies());
    }
}
