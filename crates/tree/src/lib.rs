//! The search, cursor and edit path that nearfile's tree families share.
