package dev.stoa.sql.plan;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.stoa.core.error.Failure;
import dev.stoa.core.expression.Expression;
import dev.stoa.core.expression.Expression.ColumnValue;
import dev.stoa.core.expression.Expressions;
import dev.stoa.core.expression.Operator;
import dev.stoa.core.scan.LocalScan;
import dev.stoa.core.scan.ScanSpec;
import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.BatchBuilder;
import dev.stoa.core.vector.BatchStream;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.sql.catalog.Table;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Tells what share of a table's rows a filter keeps, by trying it on a sample. That works for any
 * condition, and sees how columns go together. A sample is a few runs of rows from each tablet, so
 * it costs a few pages however large the table is. Thread-safe.
 */
final class Statistics {
  /** The share that a condition is taken to keep where nothing is known. */
  static final double GUESS = 0.25;

  private static final int SAMPLE_ROWS = 4096;
  private static final int SAMPLE_RUNS = 64;
  private static final long SAMPLE_BYTES = 2 << 20;

  /** A smaller table is joined as quickly in any order. */
  private static final int MIN_TABLE_ROWS = 16;

  private static final long CACHE_BYTES = 32 << 20;
  private static final Duration LIFETIME = Duration.ofMinutes(10);

  /** A table that grows or shrinks by about a tenth gets another {@code sizeClass}. */
  private record Key(long table, long sizeClass, List<ColumnValue> columns) {}

  private final Cache<Key, Batch> samples =
      Caffeine.newBuilder()
          .maximumWeight(CACHE_BYTES)
          .expireAfterWrite(LIFETIME)
          .executor(Runnable::run)
          .weigher((Key key, Batch rows) -> (int) Math.min(CACHE_BYTES, 256 + rows.heapBytes()))
          .build();

  double shareOf(Table table, Expression filter) {
    List<ColumnValue> columns = List.copyOf(Expressions.columnsOf(filter));
    if (table.rowEstimate() < MIN_TABLE_ROWS || columns.isEmpty()) {
      return GUESS;
    }
    try {
      Key key =
          new Key(table.id(), Math.round(10 * Math.log((double) table.rowEstimate())), columns);
      Batch sample = samples.getIfPresent(key);
      if (sample == null) {
        sample = read(table, columns);
        samples.put(key, sample);
      }
      List<Integer> ids = columns.stream().map(ColumnValue::columnId).toList();
      ScanSpec passing = ScanSpec.select(Expressions.byPosition(filter, ids), List.of());
      int passed = LocalScan.run(passing, List.of(sample)).stream().mapToInt(Batch::rows).sum();
      return sample.rows() == 0 ? GUESS : Math.max(0.5, passed) / sample.rows();
    } catch (Failure failure) {
      if (failure.code() == ErrorCode.UNAVAILABLE || failure.code() == ErrorCode.CANCELLED) {
        throw failure;
      }
      return GUESS; // If the failure matters, the query's own scan meets it too.
    }
  }

  private static Batch read(Table table, List<ColumnValue> columns) {
    ScanSpec spec = ScanSpec.select(runs(table), List.copyOf(columns));
    BatchBuilder sample = new BatchBuilder(spec.resultTypes());
    try (BatchStream rows = table.scan(spec, Table.NOW).rows()) {
      for (Batch batch = rows.next(); batch != null; batch = rows.next()) {
        sample.append(batch, 0, batch.rows());
        if (sample.valueBytes() > SAMPLE_BYTES || sample.rows() > 2 * SAMPLE_ROWS) {
          break;
        }
      }
    }
    return sample.build();
  }

  /** Spreads the runs over the oids that a tablet has if no row was ever deleted. */
  private static @Nullable Expression runs(Table table) {
    if (table.rowEstimate() <= SAMPLE_ROWS) {
      return null;
    }
    int runs = Math.max(2, SAMPLE_RUNS / table.tablets());
    long length = SAMPLE_ROWS / ((long) runs * table.tablets()) + 1;
    long spacing = table.rowEstimate() / table.tablets() / runs;
    List<Expression> ranges = new ArrayList<>();
    for (int run = 0; run < runs; run++) {
      long first = run * spacing + spacing / 2;
      ranges.add(
          Expressions.call(
              Operator.AND,
              compareOid(Operator.GREATER_OR_EQUAL, first),
              compareOid(Operator.LESS, first + length)));
    }
    return Expressions.call(Operator.OR, ranges);
  }

  private static Expression compareOid(Operator operator, long oid) {
    return Expressions.call(operator, Expressions.OID, Expressions.literal(DataType.BIGINT, oid));
  }
}
