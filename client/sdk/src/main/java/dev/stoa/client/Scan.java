package dev.stoa.client;

import dev.stoa.core.scan.ScanSpec;
import dev.stoa.core.type.DataType;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.OptionalLong;
import org.jspecify.annotations.Nullable;

/**
 * A query on one table that runs in the nodes. Whatever the order of the calls, it filters, then
 * selects or aggregates, then orders and limits. Immutable: each method returns a changed copy, and
 * a scan can be executed many times.
 */
public final class Scan {
  private final Table table;

  /** Zero for the present at each execution. */
  private final long snapshot;

  private final @Nullable Expr filter;
  private final Output output;
  private final List<Order> order;
  private final long limit;

  /** The result's columns. With none, and not aggregated, they are the table's. */
  private record Output(List<Expr> selected, List<Expr> groups, List<Aggregate> aggregates) {
    Output {
      if (!selected.isEmpty() && !(groups.isEmpty() && aggregates.isEmpty())) {
        throw Errors.invalidRequest(
            "A scan either selects or aggregates: the groups and aggregates are its columns.");
      }
    }

    boolean isAggregated() {
      return !groups.isEmpty() || !aggregates.isEmpty();
    }
  }

  Scan(Table table, long snapshot) {
    this(
        table,
        snapshot,
        null,
        new Output(List.of(), List.of(), List.of()),
        List.of(),
        ScanSpec.NO_LIMIT);
  }

  private Scan(
      Table table,
      long snapshot,
      @Nullable Expr filter,
      Output output,
      List<Order> order,
      long limit) {
    this.table = table;
    this.snapshot = snapshot;
    this.filter = filter;
    this.output = output;
    this.order = order;
    this.limit = limit;
  }

  /** Keeps the rows for which this condition is true, and each earlier one too. */
  public Scan where(Expr condition) {
    Objects.requireNonNull(condition, "condition");
    return new Scan(
        table, snapshot, filter == null ? condition : filter.and(condition), output, order, limit);
  }

  /** Sets the result's columns, which are otherwise all of the table's. */
  public Scan select(String... columns) {
    return select(byName(columns));
  }

  /** Sets the result's columns to computed values. */
  public Scan select(Expr... values) {
    if (values.length == 0) {
      throw Errors.invalidRequest("Select at least one column.");
    }
    return with(new Output(List.of(values), output.groups(), output.aggregates()));
  }

  /** Gives one row for each distinct combination of these columns, which begin the result. */
  public Scan groupBy(String... columns) {
    return groupBy(byName(columns));
  }

  /** Gives one row for each distinct combination of these values, which begin the result. */
  public Scan groupBy(Expr... values) {
    return with(new Output(output.selected(), List.of(values), output.aggregates()));
  }

  /** Sets the columns that follow the groups. Without groups the result is one row. */
  public Scan aggregate(Aggregate... aggregates) {
    return with(new Output(output.selected(), output.groups(), List.of(aggregates)));
  }

  /** Orders the result, which otherwise has no order. Unless it aggregates, it needs a limit. */
  public Scan orderBy(Order... keys) {
    return new Scan(table, snapshot, filter, output, List.of(keys), limit);
  }

  /** Ends the result after this many rows. */
  public Scan limit(long rows) {
    return new Scan(table, snapshot, filter, output, order, rows);
  }

  /**
   * Starts the scan, on one snapshot. Unless it is the scan of a {@link TableSnapshot}, that holds
   * every commit acknowledged before this call.
   */
  public Result execute() {
    return Errors.call(
        () -> {
          ScanRun run = new ScanRun(() -> table.withLayout(snapshot, this::start));
          return new Result(run::header, run, OptionalLong.empty(), Optional.empty());
        });
  }

  private ScanRun.Attempt start(Layout layout) {
    List<Expr> values = output.isAggregated() ? output.groups() : output.selected();
    if (values.isEmpty() && !output.isAggregated()) {
      values =
          layout.header().columns().stream().map(column -> Expr.column(column.name())).toList();
    }
    ScanSpec unordered =
        new ScanSpec(
            filter == null ? null : filter.bind(layout),
            values.stream().map(value -> value.bind(layout)).toList(),
            output.isAggregated(),
            output.aggregates().stream().map(aggregate -> aggregate.bind(layout)).toList(),
            List.of(),
            ScanSpec.NO_LIMIT);
    Header header = header(values, unordered.resultTypes());
    ScanSpec spec = unordered.top(order.stream().map(key -> key.bind(header)).toList(), limit);
    return new ScanRun.Attempt(header, table.start(layout, spec, snapshot));
  }

  private Header header(List<Expr> values, List<DataType> types) {
    List<Column> columns = new ArrayList<>();
    for (int i = 0; i < types.size(); i++) {
      String name =
          i < values.size()
              ? Objects.requireNonNullElse(values.get(i).name(), "_" + i)
              : output.aggregates().get(i - values.size()).name();
      columns.add(new Column(name, types.get(i), true));
    }
    return new Header(columns);
  }

  private Scan with(Output changed) {
    return new Scan(table, snapshot, filter, changed, order, limit);
  }

  private static Expr[] byName(String... columns) {
    return Arrays.stream(columns).map(Expr::column).toArray(Expr[]::new);
  }
}
