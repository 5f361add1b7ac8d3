package dev.stoa.spark;

import com.google.common.base.Suppliers;
import com.google.common.math.LongMath;
import dev.stoa.client.internal.TableHandle;
import dev.stoa.client.internal.TableLayout;
import dev.stoa.core.expression.Expression;
import dev.stoa.core.expression.Expressions;
import dev.stoa.core.scan.ScanSpec;
import dev.stoa.core.type.DataType;
import dev.stoa.core.wire.ScanWire;
import dev.stoa.proto.api.ScanPlan;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.function.LongSupplier;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.apache.spark.sql.connector.expressions.NamedReference;
import org.apache.spark.sql.connector.expressions.filter.Predicate;
import org.apache.spark.sql.connector.read.InputPartition;
import org.apache.spark.sql.connector.read.PartitionReaderFactory;
import org.apache.spark.sql.connector.read.Statistics;
import org.apache.spark.sql.connector.read.SupportsReportStatistics;
import org.apache.spark.sql.connector.read.SupportsRuntimeV2Filtering;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/** One table's part in a query, a partition for each slice. */
final class StoaScan
    implements org.apache.spark.sql.connector.read.Batch,
        SupportsReportStatistics,
        SupportsRuntimeV2Filtering {
  private record Estimate(OptionalLong sizeInBytes, OptionalLong numRows) implements Statistics {}

  private final Cluster cluster;
  private final TableHandle table;
  private final long snapshot;
  private final ScanSpec spec;
  private final StructType schema;
  private final List<Predicate> pushed;
  private final LongSupplier matches;
  private final Cluster.Kept claim;
  private final TableLayout layout;
  private final Supplier<Statistics> statistics = Suppliers.memoize(this::estimate);

  /** With the run-time filters. */
  private volatile ScanSpec narrowed;

  StoaScan(
      Cluster cluster,
      Cluster.Kept claim,
      ScanSpec spec,
      StructType schema,
      List<Predicate> pushed,
      LongSupplier matches) {
    this.matches = matches;
    this.cluster = cluster;
    this.claim = claim;
    this.layout = claim.layout();
    this.table = layout.table();
    this.snapshot = layout.snapshot();
    this.spec = spec;
    this.schema = schema;
    this.pushed = pushed;

    this.narrowed = spec;
  }

  @Override
  public StructType readSchema() {
    return schema;
  }

  @Override
  public String description() {
    return "Stoa "
        + table.name()
        + (pushed.isEmpty() ? "" : ", filters " + pushed)
        + (spec.aggregated() ? ", aggregated" : "")
        + (spec.limit() == ScanSpec.NO_LIMIT ? "" : ", limit " + spec.limit());
  }

  @Override
  public org.apache.spark.sql.connector.read.Batch toBatch() {
    return this;
  }

  @Override
  public ColumnarSupportMode columnarSupportMode() {
    return ColumnarSupportMode.SUPPORTED;
  }

  @Override
  public InputPartition[] planInputPartitions() {
    ScanPlan plan = ScanWire.write(narrowed);
    return layout.slices(cluster.sliceBytes()).stream()
        .map(slice -> new SliceReader.Partition(slice, plan))
        .toArray(InputPartition[]::new);
  }

  @Override
  public PartitionReaderFactory createReaderFactory() {
    return new SliceReader.Factory(cluster.endpoint(), claim);
  }

  @Override
  public Statistics estimateStatistics() {
    return statistics.get();
  }

  @Override
  public NamedReference[] filterAttributes() {
    return spec.aggregated() || spec.limit() != ScanSpec.NO_LIMIT
        ? new NamedReference[0]
        : Stream.of(schema.fieldNames())
            .map(
                name ->
                    org.apache.spark.sql.connector.expressions.Expressions.column(
                        "`" + name.replace("`", "``") + "`"))
            .toArray(NamedReference[]::new);
  }

  @Override
  public void filter(Predicate[] predicates) {
    Translator translator = new Translator(table.schema());
    ScanSpec result = spec;
    for (Predicate predicate : predicates) {
      boolean matchesNothing = predicate.name().equals("IN") && predicate.children().length == 1;
      Optional<Expression> condition =
          matchesNothing
              ? Optional.of(Expressions.literal(DataType.BOOLEAN, false))
              : translator.translate(predicate);
      result = condition.map(result::and).orElse(result);
    }
    narrowed = result;
  }

  /** Lets Spark use one scan's result for another. */
  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof StoaScan that
        && cluster.equals(that.cluster)
        && table.id() == that.table.id()
        && snapshot == that.snapshot
        && spec.equals(that.spec);
  }

  @Override
  public int hashCode() {
    return Objects.hash(table.id(), snapshot, spec);
  }

  private Statistics estimate() {
    long rows =
        spec.aggregated() && spec.outputs().isEmpty()
            ? layout.slices(cluster.sliceBytes()).size()
            : matches.getAsLong();
    rows = Math.min(rows, spec.limit());
    long rowBytes = Long.BYTES + (long) schema.defaultSize();
    return new Estimate(
        OptionalLong.of(LongMath.saturatedMultiply(rows, rowBytes)), OptionalLong.of(rows));
  }
}
