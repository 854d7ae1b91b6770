//! Bulk loading for any of nearfile's tree families.
