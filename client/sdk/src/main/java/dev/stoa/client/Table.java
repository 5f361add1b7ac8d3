package dev.stoa.client;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.stoa.client.internal.BadRowException;
import dev.stoa.client.internal.Change;
import dev.stoa.client.internal.Connection;
import dev.stoa.client.internal.FoundRow;
import dev.stoa.client.internal.SchemaChange;
import dev.stoa.client.internal.TableHandle;
import dev.stoa.core.error.Failure;
import dev.stoa.core.scan.ScanSpec;
import dev.stoa.core.vector.BatchBuilder;
import dev.stoa.core.vector.BatchStream;
import dev.stoa.proto.api.ErrorCode;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;

/**
 * One table. It remembers where the table's rows are served, so keep it for repeated use. Once the
 * table is dropped every operation fails, even if another takes its name. Thread-safe.
 *
 * <p>A write takes a row as its values by the names of their columns, the key's among them. It is
 * durable and visible on return. If it throws, it changed nothing, unless the exception is an
 * {@link OutcomeUnknownException}.
 *
 * <p>It follows the table through a change of its name or columns: work that meets another schema
 * goes on under that, by the names of its columns, or fails if a name is gone or a value no longer
 * fits.
 */
public final class Table {
  private final Connection connection;

  /** Gives their meaning to values that come without names. */
  private final Layout opened;

  private volatile Layout latest;

  Table(Connection connection, TableHandle handle) {
    this.connection = connection;
    this.opened = new Layout(handle);
    this.latest = opened;
  }

  /** Returns the name as last heard, in the case in which it was given. */
  public String name() {
    return handle().name();
  }

  /** Returns the columns in their order, as last heard. */
  public List<Column> columns() {
    return layout().header().columns();
  }

  /** Returns the names of the key's columns in key order; none if the table has no key. */
  public List<String> primaryKey() {
    return layout().keyNames();
  }

  /** Asks the cluster for the name, columns and key. Reads and writes find out by themselves. */
  public void refresh() {
    Errors.run(() -> connection.refresh(handle()));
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
   * Adds a row. Columns that it does not name get their default, or else NULL.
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
    return Errors.call(
        () ->
            withLayout(
                0, layout -> new BulkLoad(connection.beginLoad(layout.handle()), opened.schema())));
  }

  /**
   * Returns the table as it was at a snapshot, with the columns that it had then.
   *
   * @throws SnapshotExpiredException here or from a read, if its history does not reach back so far
   * @throws InvalidRequestException if it is in the future
   */
  public TableSnapshot at(Snapshot snapshot) {
    TableHandle handle = handle();
    Errors.run(() -> snapshot.checkKept(connection, handle));
    Errors.run(() -> snapshot.checkReached(connection, handle));
    return new TableSnapshot(this, snapshot.optimeFor(handle));
  }

  /** Returns the latest commits that are still in its history, newest first: up to 10,000. */
  public List<Commit> history(int limit) {
    TableHandle handle = handle();
    return Errors.call(() -> connection.commits(handle, limit)).stream()
        .map(commit -> new Commit(commit, handle.id()))
        .toList();
  }

  /** Asks the cluster for the options, of which every one is present. */
  public TableOptions options() {
    refresh();
    return new TableOptions(handle().options());
  }

  @Override
  public String toString() {
    return name() + columns();
  }

  TableHandle handle() {
    return layout().handle();
  }

  Layout opened() {
    return opened;
  }

  /**
   * Does some work with the columns of a snapshot, or with zero the present ones; and again if it
   * has failed, without effect, on columns that were out of date.
   */
  @CanIgnoreReturnValue
  <R> R withLayout(long snapshot, Function<Layout, R> work) {
    for (int tries = 1; ; tries++) {
      Layout used = layout(snapshot);
      try {
        return work.apply(used);
      } catch (RuntimeException e) {
        boolean outdated = SchemaChange.caused(e) || (isInvalid(e) && isReplaced(used, snapshot));
        if (!outdated || tries == SchemaChange.MAX_TRIES) {
          throw e;
        }
      }
    }
  }

  BatchStream start(Layout layout, ScanSpec spec, long snapshot) {
    return connection.scan(layout.handle(), spec, snapshot);
  }

  @CanIgnoreReturnValue
  long write(List<Change> changes, long readSnapshot) {
    return Errors.call(
            () -> layout().keyTypes(),
            () ->
                withLayout(
                    0,
                    layout ->
                        connection.write(
                            layout.handle(), layout.adopt(changes, opened), readSnapshot, null)))
        .getChanged();
  }

  List<Optional<Row>> lookUp(List<? extends List<?>> keys, long snapshot) {
    return Errors.call(
        () ->
            withLayout(
                snapshot,
                layout ->
                    lookUp(layout, keys, layout.header(), layout.schema().columns(), snapshot)));
  }

  List<Optional<Row>> lookUp(
      List<? extends List<?>> keys, List<String> columnNames, long snapshot) {
    return Errors.call(
        () ->
            withLayout(
                snapshot,
                layout -> {
                  List<dev.stoa.core.type.Column> columns =
                      columnNames.stream().map(layout::stored).toList();
                  return lookUp(
                      layout,
                      keys,
                      new Header(columns.stream().map(Column::new).toList()),
                      columns,
                      snapshot);
                }));
  }

  private List<Optional<Row>> lookUp(
      Layout layout,
      List<? extends List<?>> keys,
      Header selected,
      List<dev.stoa.core.type.Column> columns,
      long snapshot) {
    layout.requireKey();
    Layout meant = snapshot == 0 || layout == latest ? opened : layout;
    BatchBuilder batch = new BatchBuilder(layout.keyTypes());
    for (List<?> key : keys) {
      layout.checkKey(key, meant);
      batch.appendRow(key);
    }
    List<Optional<Row>> rows = new ArrayList<>(keys.size());
    for (Optional<FoundRow> found :
        connection.get(layout.handle(), batch.build(), columns, snapshot)) {
      rows.add(found.map(at -> new Row(selected, at.batch(), at.row())));
    }
    return Collections.unmodifiableList(rows);
  }

  private Layout layout() {
    Layout known = latest;
    TableHandle present = connection.at(known.handle(), 0);
    if (present != known.handle()) {
      known = new Layout(present);
      latest = known;
    }
    return known;
  }

  private Layout layout(long snapshot) {
    Layout present = layout();
    TableHandle then = snapshot == 0 ? present.handle() : connection.at(present.handle(), snapshot);
    return then == present.handle() ? present : new Layout(then);
  }

  /** Asks the cluster. If it cannot say, the failure that raised the question stands. */
  private boolean isReplaced(Layout used, long snapshot) {
    try {
      connection.refresh(handle());
      return !layout(snapshot).schema().equals(used.schema());
    } catch (Failure unanswered) {
      return false;
    }
  }

  private static boolean isInvalid(RuntimeException e) {
    return e instanceof Failure failure
        ? failure.code() == ErrorCode.INVALID_REQUEST || failure.code() == ErrorCode.INVALID_VALUE
        : e instanceof BadRowException || e instanceof InvalidRequestException;
  }
}
