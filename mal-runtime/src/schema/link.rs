use once_cell::race::OnceBox;

/// A reference between descriptors that is followed on use, so that they can form cycles.
#[derive(Clone, Copy)]
pub(crate) enum Link<T: 'static> {
    Generated(fn() -> T),
    Built(&'static OnceBox<T>),
}

impl<T: Copy> Link<T> {
    #[inline]
    pub(crate) fn get(self) -> T {
        match self {
            Self::Generated(get) => get(),
            Self::Built(cell) => {
                *cell.get().expect("the builder sets every link before it returns")
            }
        }
    }
}
