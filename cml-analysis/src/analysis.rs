//! What is found in one block, as the command and the tests read it.

use crate::anf::{Loc, Program, SiteId};
use crate::arena::Arena;
use crate::facts::Facts;
use crate::options::Options;
use crate::threads::Thread;
use crate::topology::{self, Channel, Topology};
use crate::{Diagnostic, deadlock, pipeline, unfused};

pub struct Analysis {
    pub program: Program,
    pub options: Options,
    /// None under `deadlock = "allow"`, and for a block that has an error already.
    pub deadlock: Option<deadlock::Report>,
    pub pipelines: Vec<pipeline::Plan>,
    pub(crate) facts: Facts,
    pub(crate) proofs: Proofs,
}

impl Analysis {
    /// What is proved of a site's channels.
    pub fn channel(&self, site: SiteId) -> &Channel {
        self.proof(site).channel
    }

    /// The topology that a site's channels have at run time.
    pub fn topology(&self, site: SiteId) -> Topology {
        self.proof(site).in_use(&self.options)
    }

    /// The chain from a channel's creation to whatever keeps it from being cheaper.
    pub fn explain(&self, site: SiteId) -> Vec<(Loc, String)> {
        let Proof { program, facts, site, channel } = self.proof(site);
        topology::explain(program, facts, site, channel)
    }

    /// Whether outside code gets either side of a site's channels.
    pub fn escapes(&self, site: SiteId) -> bool {
        let Proof { facts, site, .. } = self.proof(site);
        facts.escapes(site)
    }

    pub fn threads(&self) -> Vec<Thread> {
        self.facts.threads(&self.program)
    }

    fn proof(&self, site: SiteId) -> Proof<'_> {
        self.proofs.best(&self.program, &self.facts, site)
    }
}

/// The class of each site, from the block as it was first read or from a second reading.
pub(crate) struct Proofs {
    pub first: Arena<SiteId, Channel>,
    pub second: Option<unfused::Reading>,
}

/// A site's class, with the reading that its reasons refer to.
pub(crate) struct Proof<'a> {
    program: &'a Program,
    facts: &'a Facts,
    site: SiteId,
    channel: &'a Channel,
}

impl Proofs {
    pub fn best<'a>(&'a self, program: &'a Program, facts: &'a Facts, site: SiteId) -> Proof<'a> {
        let second =
            self.second.as_ref().and_then(|unfused::Reading { program, facts, better }| {
                better.get(&site).map(|(site, channel)| Proof {
                    program,
                    facts,
                    site: *site,
                    channel,
                })
            });
        second.unwrap_or(Proof { program, facts, site, channel: &self.first[site] })
    }
}

impl Proof<'_> {
    pub fn in_use(&self, options: &Options) -> Topology {
        let (declared, inferred) = (self.program.sites[self.site].declared, self.channel.inferred);
        match options.specialize {
            true => declared.filter(|declared| declared.covers(inferred)).unwrap_or(inferred),
            false => Topology::ManyToMany,
        }
    }

    pub fn check_declared(&self) -> Option<Diagnostic> {
        topology::check_declared(self.program, self.facts, self.site, self.channel)
    }
}
