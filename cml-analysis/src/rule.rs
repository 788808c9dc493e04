//! The rules that soundness rests on. The oracle breaks each in turn, to show that it notices.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rule {
    /// What is passed to unknown code escapes.
    OutsideCallsEscape,
    /// A handle that other threads can reach through a lock, a destructor or a callback competes.
    SharedHandlesCompete,
    /// A spawned thread runs beside its parent.
    SpawnsFork,
    /// A channel that is sent goes on in its receiver.
    MessagesCarryChannels,
    /// A channel that is returned goes on in every caller.
    ReturnsReachCallers,
    /// What is stored through a reference is seen by the owner.
    StoresReachOwners,
    /// A collection can hold one channel more than once.
    CollectionsRepeat,
    /// Two offers in one choice overlap.
    OffersOverlap,
    /// A join ends only the thread that it names.
    JoinsNameTheirThread,
    /// A thread's children may outlive it.
    ChildrenOutliveJoins,
    /// In the low-precision analysis, both branches of a spawn run at once.
    BranchesOfSpawnsCompete,
}

impl Rule {
    pub const ALL: [Self; 11] = [
        Self::OutsideCallsEscape,
        Self::SharedHandlesCompete,
        Self::SpawnsFork,
        Self::MessagesCarryChannels,
        Self::ReturnsReachCallers,
        Self::StoresReachOwners,
        Self::CollectionsRepeat,
        Self::OffersOverlap,
        Self::JoinsNameTheirThread,
        Self::ChildrenOutliveJoins,
        Self::BranchesOfSpawnsCompete,
    ];
}
