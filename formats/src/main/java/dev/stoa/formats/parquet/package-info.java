/** Parquet files of flat columns, through parquet-java. */
@NullMarked
package dev.stoa.formats.parquet;

import org.jspecify.annotations.NullMarked;
