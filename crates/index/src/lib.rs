//! What every nearfile index answers, singly and in batches.
