//! A message's destructor runs on whichever thread holds it.
use cml::cml;

fn main() {
    cml! {
        struct Receipt(Chan<u8>);
        impl Drop for Receipt {
            fn drop(&mut self) {
                send(self.0, 1);
            }
        }
        let receipts = channel(); //= many-to-one
        let parcels = channel::<Vec<Receipt>>(); //= one-sync
        spawn(move || {
            recv(parcels);
        });
        spawn(move || {
            send(parcels, vec![Receipt(receipts)]);
            send(receipts, 2);
        });
        assert_eq!(recv(receipts) + recv(receipts), 3);
    }
}
