package dev.stoa.sql.execution;

import dev.stoa.core.key.SortKey;
import dev.stoa.core.scan.ScanSpec;
import dev.stoa.core.type.DataType;
import dev.stoa.core.type.Schema;
import dev.stoa.proto.api.ScanCounters;
import dev.stoa.sql.catalog.Table;
import dev.stoa.sql.syntax.SqlText;
import java.util.List;
import java.util.Locale;
import java.util.Optional;

/** The work that is pushed into a table's nodes. */
public record Scan(Table table, ScanSpec spec) implements Step {
  @Override
  public List<DataType> types() {
    return spec.resultTypes();
  }

  @Override
  public List<Step> inputs() {
    return List.of();
  }

  @Override
  public Optional<Step> top(List<SortKey> order, long limit) {
    return takesOrder(spec)
        ? Optional.of(new Scan(table, spec.top(order, limit)))
        : Optional.empty();
  }

  static boolean takesOrder(ScanSpec spec) {
    return spec.aggregated() && spec.limit() == ScanSpec.NO_LIMIT && spec.order().isEmpty();
  }

  @Override
  public Cursor open(Execution execution) {
    Table.RunningScan scan = execution.scan(table, spec);
    execution.report(this, () -> describe(scan.counters().get()));
    return () -> {
      execution.checkNotCancelled();
      return scan.rows().next();
    };
  }

  @Override
  public Description describe(List<String> inputLabels) {
    Schema schema = table.schema();
    return Description.of(
        "Scan " + SqlText.name(table.name()) + " (pushed into the nodes)",
        spec,
        new SqlText(id -> SqlText.name(schema.columns().get(schema.positionOf(id)).name())));
  }

  private static String describe(ScanCounters counters) {
    return String.format(
        Locale.ROOT,
        "rows examined: %d, rows matched: %d, pages read: %d, HDFS bytes read: %d",
        counters.getRowsExamined(),
        counters.getRowsMatched(),
        counters.getPagesRead(),
        counters.getHdfsBytesRead());
  }
}
