package dev.stoa.client;

import dev.stoa.client.internal.Change;
import dev.stoa.client.internal.TableHandle;
import dev.stoa.core.error.Failure;
import dev.stoa.core.type.DataType;
import dev.stoa.core.type.Schema;
import dev.stoa.proto.api.Mutation;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/** A table's columns under one schema, found by name. Immutable. */
final class Layout {
  private final TableHandle handle;
  private final Header header;
  private final List<dev.stoa.core.type.Column> keyColumns;
  private final List<DataType> keyTypes;

  Layout(TableHandle handle) {
    this.handle = handle;
    this.header = new Header(handle.schema().columns().stream().map(Column::new).toList());
    this.keyColumns = handle.schema().keyColumns();
    this.keyTypes = keyColumns.stream().map(column -> column.type()).toList();
  }

  TableHandle handle() {
    return handle;
  }

  Schema schema() {
    return handle.schema();
  }

  Header header() {
    return header;
  }

  dev.stoa.core.type.Column stored(String name) {
    return schema().columns().get(header.positionOf(name));
  }

  List<dev.stoa.core.type.Column> keyColumns() {
    return keyColumns;
  }

  List<DataType> keyTypes() {
    return keyTypes;
  }

  List<String> keyNames() {
    return keyColumns.stream().map(column -> column.name()).toList();
  }

  void requireKey() {
    if (keyColumns.isEmpty()) {
      throw Failure.invalidRequest(
          "Table '%s' has no primary key by which to find a row. Use a scan or SQL.",
          handle.name());
    }
  }

  /**
   * Fails unless some values are a key. They have no names, so it also fails if they could as well
   * be meant for the other columns of an earlier key.
   */
  void checkKey(List<?> key, Layout earlier) {
    requireKey();
    boolean whole = key.size() == keyColumns.size();
    for (Object value : key) {
      whole &= value != null;
    }
    if (!whole) {
      throw Failure.invalidRequest(
          "A key of '%s' is one value, not NULL, for each of %s.", handle.name(), keyNames());
    }
    if (key.size() == earlier.keyColumns.size() && !hasKeyOf(earlier)) {
      throw keyChanged(earlier);
    }
  }

  /** Returns changes, which may have been made for earlier columns, as changes of these. */
  List<Change> adopt(List<Change> changes, Layout earlier) {
    List<Change> adopted = new ArrayList<>(changes.size());
    for (Change given : changes) {
      Change change = given.under(handle);
      // A part of a former key could find a row that the whole would not.
      if (change.kind() == Mutation.Kind.DELETE
          && !keyColumns.containsAll(change.columns())
          && !hasKeyOf(earlier)) {
        throw keyChanged(earlier);
      }
      adopted.add(change);
    }
    return adopted;
  }

  private boolean hasKeyOf(Layout earlier) {
    return earlier == this
        || earlier.keyColumns.stream()
            .map(schema()::successorOf)
            .toList()
            .equals(keyColumns.stream().map(Optional::of).toList());
  }

  private Failure keyChanged(Layout earlier) {
    return Failure.invalidRequest(
        "The key of '%s' was %s when the table was opened, and is now %s. Open it again.",
        handle.name(), earlier.keyNames(), keyNames());
  }
}
