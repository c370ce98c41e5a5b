//! The modes of a smooth periodic lead.
