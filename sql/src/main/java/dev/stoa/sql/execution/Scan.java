package dev.stoa.sql.execution;

import dev.stoa.core.expression.Expression;
import dev.stoa.core.expression.Expressions;
import dev.stoa.core.key.SortKey;
import dev.stoa.core.scan.ScanSpec;
import dev.stoa.core.type.DataType;
import dev.stoa.proto.api.ScanCounters;
import dev.stoa.sql.catalog.Table;
import dev.stoa.sql.syntax.SqlText;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Optional;

/** The work that is pushed into a table's nodes. */
public record Scan(Table table, long asOf, ScanSpec spec) implements Read {
  @Override
  public List<DataType> types() {
    return spec.resultTypes();
  }

  @Override
  public Optional<Step> top(List<SortKey> order, long limit) {
    return takesOrder(spec)
        ? Optional.of(new Scan(table, asOf, spec.top(order, limit)))
        : Optional.empty();
  }

  static boolean takesOrder(ScanSpec spec) {
    return spec.aggregated() && spec.limit() == ScanSpec.NO_LIMIT && spec.order().isEmpty();
  }

  @Override
  public Cursor open(Execution execution, List<WantedKeys> wanted) {
    ScanSpec narrowed = spec;
    List<Expression> keys = new ArrayList<>();
    for (WantedKeys some : wanted) {
      Expression key = some.sourceIn(spec).orElse(null);
      if (key != null) {
        narrowed = narrowed.and(some.test().apply(key));
        keys.add(key);
      }
    }
    Table.RunningScan scan = execution.scan(this, narrowed);
    execution.report(
        this,
        () ->
            describe(scan.counters().get())
                + (keys.isEmpty()
                    ? ""
                    : ", filtered by a join's keys: " + new SqlText(this::columnName).of(keys)));
    return () -> {
      execution.checkNotCancelled();
      return scan.rows().next();
    };
  }

  @Override
  public Description describe(List<String> inputLabels) {
    return Description.of(
        "Scan " + source() + " (pushed into the nodes)", spec, new SqlText(this::columnName));
  }

  private String columnName(int id) {
    int position = table.schema().positionOf(id);
    if (position < 0) {
      return id == Expressions.OID.columnId() ? "$oid" : "$tablet";
    }
    return SqlText.name(table.schema().columns().get(position).name());
  }

  private static String describe(ScanCounters counters) {
    return String.format(
        Locale.ROOT,
        "rows examined: %d, rows matched: %d, pages read: %d, HDFS bytes read: %d, cells patched: %d, segments used: %d, segment bytes read: %d",
        counters.getRowsExamined(),
        counters.getRowsMatched(),
        counters.getPagesRead(),
        counters.getHdfsBytesRead(),
        counters.getCellsPatched(),
        counters.getSegmentsRead(),
        counters.getSegmentBytesRead());
  }
}
