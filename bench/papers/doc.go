// Command papers repeats the main experiment of each index family's paper, in
// page counts, beside the paper's baselines. It prints the tables of
// docs/papers.md and draws its plots. The data is seeded, so every machine gives
// the same figures.
package main
