package dev.stoa.core.type;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.stoa.core.error.Failure;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** A table's columns, and the ids of those that form its primary key, if it has one. */
public record Schema(List<Column> columns, List<Integer> keyColumnIds) {
  public Schema {
    columns = List.copyOf(columns);
    keyColumnIds = List.copyOf(keyColumnIds);
    if (columns.isEmpty()) {
      throw Failure.invalidRequest("A table needs at least one column.");
    }
    if (columns.size() > Limits.COLUMNS) {
      throw Failure.limitExceeded(
          "A table may have at most %d columns, not %d.", Limits.COLUMNS, columns.size());
    }
    Set<String> names = new HashSet<>();
    Map<Integer, Column> byId = new HashMap<>();
    for (Column column : columns) {
      if (!names.add(Names.fold(column.name()))) {
        throw Failure.invalidRequest("Two columns are named '%s'.", column.name());
      }
      if (byId.put(column.id(), column) != null) {
        throw Failure.invalidRequest("Two columns have the id %d.", column.id());
      }
    }
    Set<Integer> key = new HashSet<>();
    for (int id : keyColumnIds) {
      Column column = byId.get(id);
      if (column == null) {
        throw Failure.invalidRequest("The primary key names column id %d, which is missing.", id);
      }
      if (!key.add(id)) {
        throw Failure.invalidRequest("The primary key names column '%s' twice.", column.name());
      }
      if (column.nullable()) {
        throw Failure.invalidRequest("Key column '%s' must be NOT NULL.", column.name());
      }
    }
  }

  public static Builder builder() {
    return new Builder();
  }

  public Optional<Column> find(String name) {
    String folded = Names.fold(name);
    return columns.stream().filter(column -> Names.fold(column.name()).equals(folded)).findFirst();
  }

  /** Returns what a column of an earlier schema has become: it keeps its id, or else its name. */
  public Optional<Column> successorOf(Column earlier) {
    int position = positionOf(earlier.id());
    return position < 0 ? find(earlier.name()) : Optional.of(columns.get(position));
  }

  /** Returns the position of the column with this id, or -1. */
  public int positionOf(int columnId) {
    for (int position = 0; position < columns.size(); position++) {
      if (columns.get(position).id() == columnId) {
        return position;
      }
    }
    return -1;
  }

  /** Returns the columns with some ids, which a request may have made up. */
  public List<Column> columns(List<Integer> ids) {
    if (ids.size() > Limits.COLUMNS) {
      throw Failure.limitExceeded(
          "A request may name at most %d columns, not %d.", Limits.COLUMNS, ids.size());
    }
    List<Column> named = new ArrayList<>(ids.size());
    for (int id : ids) {
      int position = positionOf(id);
      if (position < 0) {
        throw Failure.invalidRequest("The table has no column with id %d.", id);
      }
      named.add(columns.get(position));
    }
    return named;
  }

  public boolean hasKey() {
    return !keyColumnIds.isEmpty();
  }

  /** Returns the key's columns in key order. */
  public List<Column> keyColumns() {
    return columns(keyColumnIds);
  }

  public List<DataType> types() {
    return columns.stream().map(Column::type).toList();
  }

  /** Describes a new table by names, and numbers its columns from 1. */
  public static final class Builder {
    private final List<Column> columns = new ArrayList<>();

    private Builder() {}

    @CanIgnoreReturnValue
    public Builder column(String name, DataType type, boolean nullable) {
      return column(name, type, nullable, null);
    }

    @CanIgnoreReturnValue
    public Builder column(
        String name, DataType type, boolean nullable, @Nullable Object defaultValue) {
      columns.add(new Column(columns.size() + 1, name, type, nullable, defaultValue));
      return this;
    }

    /** Builds the schema with this primary key, or none. Key columns become NOT NULL. */
    public Schema build(List<String> key) {
      Schema keyless = new Schema(columns, List.of());
      List<Integer> ids = new ArrayList<>();
      for (String name : key) {
        ids.add(
            keyless
                .find(name)
                .orElseThrow(
                    () ->
                        Failure.invalidRequest(
                            "The primary key names '%s', which is not a column.", name))
                .id());
      }
      return new Schema(
          columns.stream().map(c -> c.withNullable(c.nullable() && !ids.contains(c.id()))).toList(),
          ids);
    }
  }
}
