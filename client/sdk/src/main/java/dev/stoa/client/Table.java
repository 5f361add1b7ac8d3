package dev.stoa.client;

import dev.stoa.client.internal.Connection;
import dev.stoa.client.internal.TableHandle;
import dev.stoa.core.error.Failure;
import dev.stoa.core.scan.ScanSpec;
import dev.stoa.core.type.Schema;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.BatchBuilder;
import dev.stoa.core.vector.BatchStream;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.Optional;

/**
 * One table. It remembers where the table's rows are served, so keep it for repeated use. Once the
 * table is dropped every operation fails, even if another takes its name. Thread-safe.
 */
public final class Table {
  private final Connection connection;
  private final TableHandle handle;
  private final Header header;

  Table(Connection connection, TableHandle handle) {
    this.connection = connection;
    this.handle = handle;
    this.header =
        new Header(
            handle.schema().columns().stream()
                .map(column -> new Column(column.name(), column.type(), column.nullable()))
                .toList());
  }

  /** Returns the name, in the case in which it was given. */
  public String name() {
    return handle.name();
  }

  /** Returns the columns in their order. */
  public List<Column> columns() {
    return header.columns();
  }

  /** Returns the names of the key's columns in key order; none if the table has no key. */
  public List<String> primaryKey() {
    return handle.schema().keyColumns().stream().map(column -> column.name()).toList();
  }

  /** Returns a scan of every row and column, to be narrowed and then executed. */
  public Scan scan() {
    return new Scan(this);
  }

  /** Returns the newest row with a primary key, given as its values in key order. */
  public Optional<Row> get(Object... key) {
    return getAll(List.of(Arrays.asList(key))).get(0);
  }

  /**
   * Returns for each key, in the same order, its newest row. Each is read on its own: a commit
   * during the call may show in some rows only. For one snapshot, scan.
   */
  public List<Optional<Row>> getAll(List<? extends List<?>> keys) {
    return Errors.call(() -> lookUp(keys, header, handle.schema().columns()));
  }

  /** As {@link #getAll(List)}, but reads only some columns. */
  public List<Optional<Row>> getAll(List<? extends List<?>> keys, List<String> columnNames) {
    Header selected =
        new Header(columnNames.stream().map(header::positionOf).map(columns()::get).toList());
    return Errors.call(
        () -> lookUp(keys, selected, columnNames.stream().map(this::stored).toList()));
  }

  /** Begins to add rows in bulk. */
  public BulkLoad beginLoad() {
    return Errors.call(() -> new BulkLoad(connection.beginLoad(handle)));
  }

  @Override
  public String toString() {
    return name() + columns();
  }

  dev.stoa.core.type.Column stored(String name) {
    return handle.schema().columns().get(header.positionOf(name));
  }

  BatchStream start(ScanSpec spec) {
    return connection.scan(handle, spec, 0);
  }

  private List<Optional<Row>> lookUp(
      List<? extends List<?>> keys, Header selected, List<dev.stoa.core.type.Column> columns) {
    return connection.get(handle, keyBatch(keys), columns).stream()
        .map(found -> found.map(at -> new Row(selected, at.batch(), at.row())))
        .toList();
  }

  private Batch keyBatch(List<? extends List<?>> keys) {
    Schema schema = handle.schema();
    if (!schema.hasKey()) {
      throw Failure.invalidRequest("Table '%s' has no primary key. Scan it instead.", name());
    }
    BatchBuilder batch =
        new BatchBuilder(schema.keyColumns().stream().map(column -> column.type()).toList());
    for (List<?> key : keys) {
      if (key.size() != schema.keyColumnIds().size() || key.stream().anyMatch(Objects::isNull)) {
        throw Failure.invalidRequest(
            "A key of '%s' is one value, not NULL, for each of %s.", name(), primaryKey());
      }
      batch.appendRow(key);
    }
    return batch.build();
  }
}
