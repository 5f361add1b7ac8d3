/** Stoa's tables in Apache Spark. Only {@link StoaCatalog} is public. See {@code docs/spark.md}. */
@NullMarked
package dev.stoa.spark;

import org.jspecify.annotations.NullMarked;
