package dev.stoa.client;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.stoa.client.internal.Change;
import dev.stoa.client.internal.Connection;
import dev.stoa.client.internal.FoundRow;
import dev.stoa.client.internal.TableHandle;
import dev.stoa.core.error.Failure;
import dev.stoa.core.scan.ScanSpec;
import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.BatchBuilder;
import dev.stoa.core.vector.BatchStream;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/**
 * One table. It remembers where the table's rows are served, so keep it for repeated use. Once the
 * table is dropped every operation fails, even if another takes its name. Thread-safe.
 *
 * <p>A write takes a row as its values by the names of their columns, the key's among them. It is
 * durable and visible on return. If it throws, it changed nothing, unless the exception is an
 * {@link OutcomeUnknownException}.
 */
public final class Table {
  private final Connection connection;
  private final TableHandle handle;
  private final Header header;
  private final List<dev.stoa.core.type.Column> keyColumns;
  private final List<DataType> keyTypes;

  Table(Connection connection, TableHandle handle) {
    this.connection = connection;
    this.handle = handle;
    this.header =
        new Header(
            handle.schema().columns().stream()
                .map(column -> new Column(column.name(), column.type(), column.nullable()))
                .toList());
    this.keyColumns = handle.schema().keyColumns();
    this.keyTypes = keyColumns.stream().map(column -> column.type()).toList();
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
    return keyColumns.stream().map(column -> column.name()).toList();
  }

  /** Returns a scan of every row and column, to be narrowed and then executed. */
  public Scan scan() {
    return new Scan(this, 0);
  }

  /** Returns the newest row with a primary key, given as its values in key order. */
  public Optional<Row> get(Object... key) {
    return getAll(List.of(Arrays.asList(key))).get(0);
  }

  /**
   * Returns for each key, in the same order, its newest row. Each is read on its own: a commit
   * during the call may show in some rows only. For one snapshot, use {@link #at}.
   */
  public List<Optional<Row>> getAll(List<? extends List<?>> keys) {
    return lookUp(keys, 0);
  }

  /** As {@link #getAll(List)}, but reads only some columns. */
  public List<Optional<Row>> getAll(List<? extends List<?>> keys, List<String> columnNames) {
    return lookUp(keys, columnNames, 0);
  }

  /**
   * Adds a row. Columns that it does not name are NULL.
   *
   * @throws DuplicateKeyException if its key exists
   */
  public void insert(Map<String, ?> row) {
    newBatch().insert(row).commit();
  }

  /** Updates a row if its key exists, and inserts it if not. */
  public void upsert(Map<String, ?> row) {
    newBatch().upsert(row).commit();
  }

  /**
   * Sets some columns of the row whose key is among the values. The others keep theirs.
   *
   * @throws RowNotFoundException if no row has the key
   */
  public void update(Map<String, ?> row) {
    newBatch().update(row).commit();
  }

  /**
   * Removes the row with a primary key, given as its values in key order.
   *
   * @throws RowNotFoundException if no row has the key
   */
  public void delete(Object... key) {
    newBatch().delete(key).commit();
  }

  /** Returns an empty batch, whose changes apply together when it is committed. */
  public WriteBatch newBatch() {
    return new WriteBatch(this, 0);
  }

  /** Returns a writer that does not wait for each answer. It must be closed. */
  public AsyncWriter newAsyncWriter() {
    return new AsyncWriter(this);
  }

  /** Begins to add rows in bulk. */
  public BulkLoad beginLoad() {
    return Errors.call(() -> new BulkLoad(connection.beginLoad(handle)));
  }

  /**
   * Returns the table as it was at a snapshot.
   *
   * @throws SnapshotExpiredException here or from a read, if its history does not reach back so far
   * @throws InvalidRequestException if it is in the future
   */
  public TableSnapshot at(Snapshot snapshot) {
    Errors.run(() -> snapshot.checkKept(connection, handle));
    Errors.run(() -> snapshot.checkReached(connection, handle));
    return new TableSnapshot(this, snapshot.optimeFor(handle));
  }

  /** Returns the latest commits that are still in its history, newest first: up to 10,000. */
  public List<Commit> history(int limit) {
    return Errors.call(() -> connection.commits(handle, limit)).stream()
        .map(commit -> new Commit(commit, handle.id()))
        .toList();
  }

  /** Asks the cluster for the options, of which every one is present. */
  public TableOptions options() {
    Errors.run(() -> connection.refresh(handle));
    return new TableOptions(handle.options());
  }

  @Override
  public String toString() {
    return name() + columns();
  }

  TableHandle handle() {
    return handle;
  }

  dev.stoa.core.type.Column stored(String name) {
    return handle.schema().columns().get(header.positionOf(name));
  }

  List<dev.stoa.core.type.Column> keyColumns() {
    return keyColumns;
  }

  BatchStream start(ScanSpec spec, long snapshot) {
    return connection.scan(handle, spec, snapshot);
  }

  @CanIgnoreReturnValue
  long write(List<Change> changes, long readSnapshot) {
    return Errors.call(keyTypes, () -> connection.write(handle, changes, readSnapshot, null))
        .getChanged();
  }

  List<Optional<Row>> lookUp(List<? extends List<?>> keys, long snapshot) {
    return Errors.call(() -> lookUp(keys, header, handle.schema().columns(), snapshot));
  }

  List<Optional<Row>> lookUp(
      List<? extends List<?>> keys, List<String> columnNames, long snapshot) {
    Header selected =
        new Header(columnNames.stream().map(header::positionOf).map(columns()::get).toList());
    return Errors.call(
        () -> lookUp(keys, selected, columnNames.stream().map(this::stored).toList(), snapshot));
  }

  private List<Optional<Row>> lookUp(
      List<? extends List<?>> keys,
      Header selected,
      List<dev.stoa.core.type.Column> columns,
      long snapshot) {
    requireKey();
    BatchBuilder batch = new BatchBuilder(keyTypes);
    for (List<?> key : keys) {
      checkKey(key);
      batch.appendRow(key);
    }
    List<Optional<Row>> rows = new ArrayList<>(keys.size());
    for (Optional<FoundRow> found : connection.get(handle, batch.build(), columns, snapshot)) {
      rows.add(found.map(at -> new Row(selected, at.batch(), at.row())));
    }
    return Collections.unmodifiableList(rows);
  }

  void checkKey(List<?> key) {
    requireKey();
    boolean whole = key.size() == keyColumns.size();
    for (Object value : key) {
      whole &= value != null;
    }
    if (!whole) {
      throw Failure.invalidRequest(
          "A key of '%s' is one value, not NULL, for each of %s.", name(), primaryKey());
    }
  }

  private void requireKey() {
    if (keyColumns.isEmpty()) {
      throw Failure.invalidRequest(
          "Table '%s' has no primary key by which to find a row. Use a scan or SQL.", name());
    }
  }
}
