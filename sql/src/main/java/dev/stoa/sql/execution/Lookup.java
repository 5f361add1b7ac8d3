package dev.stoa.sql.execution;

import dev.stoa.core.expression.Expression;
import dev.stoa.core.expression.Expression.ColumnValue;
import dev.stoa.core.expression.Expressions;
import dev.stoa.core.scan.ScanSpec;
import dev.stoa.core.type.Column;
import dev.stoa.core.type.DataType;
import dev.stoa.core.type.Schema;
import dev.stoa.core.vector.Batch;
import dev.stoa.sql.catalog.Table;
import dev.stoa.sql.syntax.SqlText;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/** Reads the row with one key, from its tablet alone. */
public record Lookup(Table table, long asOf, KeyFilter key, List<Column> read) implements Read {
  /** Returns a step that gives the same rows as a scan, if its filter gives the whole key. */
  public static Optional<Step> insteadOf(Scan scan) {
    Schema schema = scan.table().schema();
    ScanSpec spec = scan.spec();
    Optional<KeyFilter> key = KeyFilter.find(schema, spec.filter());
    if (key.isEmpty() || spec.columns().contains(Expressions.OID)) {
      return Optional.empty();
    }
    ScanSpec rest =
        new ScanSpec(
            key.get().rest(),
            spec.outputs(),
            spec.aggregated(),
            spec.aggregates(),
            spec.order(),
            spec.limit());
    List<Integer> ids = rest.columns().stream().map(ColumnValue::columnId).toList();
    return Optional.of(
        new Lookup(scan.table(), scan.asOf(), key.get(), schema.columns(ids))
            .compute(rest.map(expression -> Expressions.byPosition(expression, ids))));
  }

  @Override
  public List<DataType> types() {
    return read.stream().map(Column::type).toList();
  }

  @Override
  public Cursor open(Execution execution, List<WantedKeys> wanted) {
    execution.checkNotCancelled();
    List<Batch> found = table.get(key.key(), read, execution.snapshotOf(this)).stream().toList();
    execution.report(this, () -> "rows found: " + found.size());
    return Cursor.of(found);
  }

  @Override
  public Description describe(List<String> inputLabels) {
    List<String> labels = read.stream().map(column -> SqlText.name(column.name())).toList();
    List<String> details = new ArrayList<>();
    details.add("key: " + Description.naming(labels).of(List.<Expression>copyOf(key.values())));
    if (!labels.isEmpty()) {
      details.add("columns: " + String.join(", ", labels));
    }
    return new Description("Look up " + source() + " (in one tablet)", details, labels);
  }
}
