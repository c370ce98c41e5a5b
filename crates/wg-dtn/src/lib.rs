//! Closures of semi-infinite leads: outgoing modes, channels and DtN maps.
