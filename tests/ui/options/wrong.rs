use cml::cml;

fn main() {
    cml! {
        #![cml(specialise = false, deadlock = "never", unroll = 0)]
        #![cml(lock_count = 2, lock_count = 3, specialize)]
        let _ = mailbox::<u8>();
    }
}

#[cml::block(deadlock: "deny")]
fn other() {}
