package dev.stoa.spark;

import dev.stoa.client.internal.Load;
import dev.stoa.client.internal.TableHandle;
import dev.stoa.client.internal.TableLayout;
import dev.stoa.core.error.Failure;
import dev.stoa.core.type.Column;
import dev.stoa.core.type.Schema;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.LoadMode;
import java.util.EnumSet;
import java.util.Map;
import java.util.OptionalLong;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.spark.sql.connector.catalog.SupportsDeleteV2;
import org.apache.spark.sql.connector.catalog.SupportsRead;
import org.apache.spark.sql.connector.catalog.SupportsWrite;
import org.apache.spark.sql.connector.catalog.TableCapability;
import org.apache.spark.sql.connector.expressions.filter.Predicate;
import org.apache.spark.sql.connector.read.ScanBuilder;
import org.apache.spark.sql.connector.write.LogicalWriteInfo;
import org.apache.spark.sql.connector.write.WriteBuilder;
import org.apache.spark.sql.util.CaseInsensitiveStringMap;
import org.jspecify.annotations.Nullable;

/**
 * A table at the snapshot that one query reads. Two are equal if they have the same rows, so that
 * Spark can use what it has cached.
 */
final class StoaTable implements SupportsRead, SupportsWrite, SupportsDeleteV2 {
  private final Cluster cluster;
  private final TableHandle table;
  private final TableLayout layout;
  private final OptionalLong asOf;

  StoaTable(Cluster cluster, TableLayout layout, OptionalLong asOf) {
    this.cluster = cluster;
    this.table = layout.table();
    this.layout = layout;
    this.asOf = asOf;
  }

  @Override
  public String name() {
    return table.name();
  }

  /** With a version, Spark loads the table again for each action on a DataFrame. */
  @Override
  public String version() {
    return Long.toString(layout.version());
  }

  @Override
  public org.apache.spark.sql.connector.catalog.Column[] columns() {
    return columns(table.schema());
  }

  static org.apache.spark.sql.connector.catalog.Column[] columns(Schema schema) {
    return schema.columns().stream()
        .map(SparkTypes::toSpark)
        .toArray(org.apache.spark.sql.connector.catalog.Column[]::new);
  }

  @Override
  public Map<String, String> properties() {
    return table.schema().hasKey()
        ? Map.of(
            NewTable.KEY,
            table.schema().keyColumns().stream().map(Column::name).collect(Collectors.joining(",")))
        : Map.of();
  }

  @Override
  public Set<TableCapability> capabilities() {
    return EnumSet.of(
        TableCapability.BATCH_READ, TableCapability.BATCH_WRITE, TableCapability.TRUNCATE);
  }

  @Override
  public ScanBuilder newScanBuilder(CaseInsensitiveStringMap options) {
    try {
      return new Pushdown(cluster, cluster.keep(layout));
    } catch (Failure failure) {
      if (failure.code() != ErrorCode.SNAPSHOT_EXPIRED || asOf.isPresent()) {
        throw failure;
      }
      // Spark holds on to a table for as long as its version stays the same.
      return new Pushdown(cluster, cluster.keep(TableLayout.of(cluster.connection(), table, asOf)));
    }
  }

  @Override
  public WriteBuilder newWriteBuilder(LogicalWriteInfo info) {
    LoadMode mode = info.options().getBoolean("upsert", false) ? LoadMode.UPSERT : LoadMode.APPEND;
    return new LoadWrite(
        cluster.endpoint(),
        mode,
        chosen -> cluster.connection().beginLoad(table, chosen, null),
        Load::commit);
  }

  @Override
  public boolean canDeleteWhere(Predicate[] conditions) {
    return Stream.of(conditions)
        .allMatch(condition -> new Translator(table.schema()).translate(condition).isPresent());
  }

  @Override
  public void deleteWhere(Predicate[] conditions) {
    Translator translator = new Translator(table.schema());
    new Deletion(cluster.connection(), table)
        .run(
            Stream.of(conditions)
                .map(condition -> translator.translate(condition).orElseThrow())
                .toList());
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof StoaTable that
        && cluster.endpoint().equals(that.cluster.endpoint())
        && table.id() == that.table.id()
        && asOf.equals(that.asOf)
        && layout.version() == that.layout.version()
        && table.schema().equals(that.table.schema());
  }

  @Override
  public int hashCode() {
    return Long.hashCode(table.id());
  }

  @Override
  public String toString() {
    return name();
  }
}
