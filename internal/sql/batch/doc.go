// Package batch filters and aggregates the column chunks of a table, on all processors.
//
// A Scan gives each worker a run of row groups. For one group, the worker
//
//  1. starts from a mask of the live rows;
//  2. narrows it by each condition. One on a single column becomes ranges or a set of
//     codes, which a vector kernel tests, and often rules out the group from its header;
//  3. takes the remaining rows in batches. A coder turns each row's key into a small id,
//     and a number gives each row's argument as a machine word;
//  4. adds those to flat arrays of states, indexed by the number of the row's SQL group.
//
// The workers' states are then merged in the order of the table, so that the result does
// not depend on timing.
//
// Only arithmetic has a second implementation here, and functions of words are called directly.
// Every other expression goes through
// the ordinary evaluator: once for each step (see package step), or once for each
// distinct input, or at worst once for each row. An error met ahead of time is not raised.
// It leaves its rows unknown, and those that the filter keeps are evaluated again.
package batch
