/**
 * MapReduce on Stoa's tables. Programs use {@link StoaInputFormat}, {@link StoaOutputFormat} and
 * {@link StoaRow}; {@link Main} has the ready jobs. See {@code docs/hadoop.md}.
 */
@NullMarked
package dev.stoa.hadoop;

import org.jspecify.annotations.NullMarked;
