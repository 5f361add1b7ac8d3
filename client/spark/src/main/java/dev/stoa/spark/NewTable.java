package dev.stoa.spark;

import com.google.common.base.Splitter;
import com.google.common.primitives.Ints;
import dev.stoa.client.internal.Connection;
import dev.stoa.client.internal.Endpoint;
import dev.stoa.client.internal.Load;
import dev.stoa.core.error.Failure;
import dev.stoa.core.type.Schema;
import dev.stoa.proto.api.BeginLoadRequest;
import dev.stoa.proto.api.LoadMode;
import dev.stoa.proto.api.LoadPart;
import dev.stoa.proto.api.TableDefinition;
import dev.stoa.proto.api.TableOptions;
import java.util.ArrayList;
import java.util.EnumSet;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;
import org.apache.spark.sql.connector.catalog.StagedTable;
import org.apache.spark.sql.connector.catalog.SupportsWrite;
import org.apache.spark.sql.connector.catalog.TableCapability;
import org.apache.spark.sql.connector.catalog.TableCatalog;
import org.apache.spark.sql.connector.catalog.TableInfo;
import org.apache.spark.sql.connector.catalog.constraints.Constraint;
import org.apache.spark.sql.connector.catalog.constraints.PrimaryKey;
import org.apache.spark.sql.connector.write.LogicalWriteInfo;
import org.apache.spark.sql.connector.write.WriteBuilder;

/** A table that appears, with its rows, when its load commits. */
final class NewTable implements StagedTable, SupportsWrite {
  static final String KEY = "key";
  private static final String TABLETS = "tablets";

  /** Spark's own, for which Stoa has no place. */
  private static final Set<String> IGNORED =
      Set.of(TableCatalog.PROP_OWNER, TableCatalog.PROP_PROVIDER, TableCatalog.PROP_COMMENT);

  private final Endpoint endpoint;
  private final String name;
  private final Load load;
  private final List<LoadPart> parts = new ArrayList<>();

  NewTable(Cluster cluster, String name, TableInfo info, LoadMode mode) {
    this.endpoint = cluster.endpoint();
    this.name = name;
    this.load =
        cluster
            .connection()
            .beginLoad(
                BeginLoadRequest.newBuilder()
                    .setNewTable(definition(name, info))
                    .setMode(mode)
                    .build());
  }

  @Override
  public String name() {
    return name;
  }

  @Override
  public org.apache.spark.sql.connector.catalog.Column[] columns() {
    return StoaTable.columns(load.schema());
  }

  @Override
  public Set<TableCapability> capabilities() {
    return EnumSet.of(TableCapability.BATCH_WRITE, TableCapability.TRUNCATE);
  }

  @Override
  public WriteBuilder newWriteBuilder(LogicalWriteInfo info) {
    return new LoadWrite(
        endpoint, LoadMode.APPEND, mode -> load, (same, stored) -> parts.addAll(stored));
  }

  @Override
  public void commitStagedChanges() {
    load.commit(parts);
  }

  @Override
  public void abortStagedChanges() {
    load.close();
  }

  private static TableDefinition definition(String name, TableInfo info) {
    if (info.partitions().length > 0) {
      throw StoaCatalog.unsupported(
          "PARTITIONED BY: it spreads rows by their key, and columns arrange themselves");
    }
    for (String property : info.properties().keySet()) {
      if (!property.equals(KEY)
          && !property.equals(TABLETS)
          && !IGNORED.contains(property)
          && !property.startsWith(TableCatalog.OPTION_PREFIX)) {
        throw Failure.invalidRequest(
            "A table has the properties '%s' and '%s', and not '%s'.", KEY, TABLETS, property);
      }
    }
    Schema.Builder schema = Schema.builder();
    for (org.apache.spark.sql.connector.catalog.Column column : info.columns()) {
      schema.column(
          column.name(),
          SparkTypes.forColumn(column.name(), column.dataType()),
          column.nullable(),
          SparkTypes.defaultOf(column.name(), column.defaultValue()));
    }
    Integer tablets = Ints.tryParse(info.properties().getOrDefault(TABLETS, "0"));
    if (tablets == null) {
      throw Failure.invalidRequest("The property '%s' takes a number.", TABLETS);
    }
    return Connection.definition(
        name, schema.build(key(info)), tablets, TableOptions.getDefaultInstance());
  }

  private static List<String> key(TableInfo info) {
    List<String> key =
        Splitter.on(',')
            .trimResults()
            .omitEmptyStrings()
            .splitToList(info.properties().getOrDefault(KEY, ""));
    for (Constraint constraint : info.constraints()) {
      if (!(constraint instanceof PrimaryKey primary) || !key.isEmpty()) {
        throw StoaCatalog.unsupported("other constraints than NOT NULL and one primary key");
      }
      key = Stream.of(primary.columns()).map(column -> column.fieldNames()[0]).toList();
    }
    return key;
  }
}
