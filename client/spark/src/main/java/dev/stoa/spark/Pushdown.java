package dev.stoa.spark;

import com.google.common.base.Suppliers;
import dev.stoa.client.internal.TableHandle;
import dev.stoa.core.expression.Aggregate;
import dev.stoa.core.expression.Expression;
import dev.stoa.core.expression.Expressions;
import dev.stoa.core.scan.ScanSpec;
import dev.stoa.core.type.Column;
import dev.stoa.core.type.DataType;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.WeakHashMap;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.apache.spark.sql.connector.expressions.aggregate.Aggregation;
import org.apache.spark.sql.connector.expressions.aggregate.Avg;
import org.apache.spark.sql.connector.expressions.filter.Predicate;
import org.apache.spark.sql.connector.read.Scan;
import org.apache.spark.sql.connector.read.SupportsPushDownAggregates;
import org.apache.spark.sql.connector.read.SupportsPushDownLimit;
import org.apache.spark.sql.connector.read.SupportsPushDownRequiredColumns;
import org.apache.spark.sql.connector.read.SupportsPushDownV2Filters;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/**
 * Collects what Spark leaves to the nodes. Aggregates and limits are partial: Spark combines those
 * of all splits.
 */
final class Pushdown
    implements SupportsPushDownV2Filters,
        SupportsPushDownRequiredColumns,
        SupportsPushDownAggregates,
        SupportsPushDownLimit {
  /** A filtered table may filter another at run time if that has so many times more rows. */
  private static final int SIZE_RATIO = 10;

  /**
   * The tables of the plan that this thread is optimising. Spark makes all their builders before it
   * pushes any filter.
   */
  private static final ThreadLocal<Set<Pushdown>> PLAN =
      ThreadLocal.withInitial(() -> Collections.newSetFromMap(new WeakHashMap<>()));

  private final Cluster cluster;
  private final Cluster.Kept kept;
  private final TableHandle table;
  private final Supplier<Long> matches = Suppliers.memoize(this::estimateMatches);
  private final Translator translator;
  private final List<Predicate> pushed = new ArrayList<>();
  private final List<Expression> conditions = new ArrayList<>();
  private List<Column> columns;
  private @Nullable ScanSpec aggregation;
  private boolean mayAggregate = true;
  private long limit = ScanSpec.NO_LIMIT;

  Pushdown(Cluster cluster, Cluster.Kept kept) {
    this.cluster = cluster;
    this.kept = kept;
    this.table = kept.layout().table();
    this.translator = new Translator(table.schema());
    this.columns = table.schema().columns();
    PLAN.get().add(this);
  }

  @Override
  public Predicate[] pushPredicates(Predicate[] predicates) {
    List<Predicate> left = new ArrayList<>();
    for (Predicate predicate : predicates) {
      Optional<Expression> condition = translator.translate(predicate);
      condition.ifPresent(conditions::add);
      (condition.isPresent() ? pushed : left).add(predicate);
    }
    // Spark makes run-time filters only from a side on which it still sees a filter of its own.
    return mayFilterAnother() ? predicates : left.toArray(Predicate[]::new);
  }

  @Override
  public Predicate[] pushedPredicates() {
    return pushed.toArray(Predicate[]::new);
  }

  @Override
  public void pruneColumns(StructType wanted) {
    columns =
        Stream.of(wanted.fieldNames())
            .map(name -> table.schema().find(name).orElseThrow())
            .toList();
  }

  /**
   * Spark goes on to ask for a sum and a count in place of an average, and would hold a sum of
   * BIGINTs in one.
   */
  @Override
  public boolean supportCompletePushDown(Aggregation wanted) {
    mayAggregate &=
        Stream.of(wanted.aggregateExpressions())
            .noneMatch(
                call ->
                    call instanceof Avg average
                        && translator
                            .translate(average.column())
                            .filter(value -> value.type().equals(DataType.BIGINT))
                            .isPresent());
    return false;
  }

  @Override
  public boolean pushAggregation(Aggregation wanted) {
    List<Expression> keys =
        Stream.of(wanted.groupByExpressions())
            .flatMap(key -> translator.translate(key).stream())
            .toList();
    List<Aggregate> calls =
        Stream.of(wanted.aggregateExpressions())
            .flatMap(call -> translator.translate(call).stream())
            .toList();
    if (mayAggregate
        && keys.size() == wanted.groupByExpressions().length
        && calls.size() == wanted.aggregateExpressions().length) {
      aggregation = ScanSpec.aggregate(Translator.all(conditions), keys, calls);
    }
    return aggregation != null;
  }

  @Override
  public boolean pushLimit(int rows) {
    limit = aggregation == null ? rows : limit;
    return aggregation == null;
  }

  @Override
  public Scan build() {
    PLAN.get().remove(this);
    ScanSpec spec =
        aggregation != null
            ? aggregation
            : ScanSpec.select(
                    Translator.all(conditions), columns.stream().map(Expressions::column).toList())
                .top(List.of(), limit);
    List<StructField> fields = new ArrayList<>();
    for (DataType type : spec.resultTypes()) {
      Column column =
          spec.aggregated()
              ? new Column(1, "result" + fields.size(), type, true)
              : columns.get(fields.size());
      fields.add(
          DataTypes.createStructField(column.name(), SparkTypes.toSpark(type), column.nullable()));
    }
    return new StoaScan(
        cluster, kept, spec, DataTypes.createStructType(fields), List.copyOf(pushed), matches::get);
  }

  private boolean mayFilterAnother() {
    return !conditions.isEmpty()
        && PLAN.get().stream()
            .anyMatch(
                other ->
                    !other.equals(this) && other.kept.layout().rows() / SIZE_RATIO > matches.get());
  }

  private long estimateMatches() {
    Expression filter = Translator.all(conditions);
    return (long)
        Math.ceil(kept.layout().rows() * (filter == null ? 1 : kept.layout().selectivity(filter)));
  }
}
