package dev.stoa.coordinator.evolution;

import dev.stoa.core.error.Failure;
import dev.stoa.core.type.Column;
import dev.stoa.core.type.DataType;
import dev.stoa.core.type.Names;
import dev.stoa.core.type.Schema;
import dev.stoa.core.wire.SchemaWire;
import dev.stoa.proto.format.TableEntry;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;

/**
 * The columns on which two tables are merged, and the columns of the result.
 *
 * @param on the names of the join columns
 * @param output numbered from 1
 */
record JoinColumns(List<String> on, List<Column> output) {
  /** Takes the names that the request gives, if any, and fails if they are wrong. */
  static JoinColumns of(TableEntry first, TableEntry second, List<String> named) {
    Map<String, Column> others = new LinkedHashMap<>();
    SchemaWire.read(second.getSchema())
        .columns()
        .forEach(column -> others.put(Names.fold(column.name()), column));
    Set<String> wanted = new HashSet<>();
    for (String name : named) {
      Stream.of(first, second).forEach(table -> Operators.column(table, name));
      if (!wanted.add(Names.fold(name))) {
        throw Failure.invalidRequest("ON names column '%s' twice.", name);
      }
    }
    List<String> on = new ArrayList<>();
    List<Column> output = new ArrayList<>();
    for (Column column : SchemaWire.read(first.getSchema()).columns()) {
      Column other = others.remove(Names.fold(column.name()));
      if (other != null && !named.isEmpty() && !wanted.contains(Names.fold(column.name()))) {
        throw Failure.invalidRequest(
            "Tables '%s' and '%s' both have column '%s', which ON does not name. Add it to ON, or rename it in one of them.",
            first.getName(), second.getName(), column.name());
      }
      if (other != null) {
        on.add(column.name());
      }
      output.add(
          (other == null ? column : joined(first, column, second, other))
              .withId(output.size() + 1));
    }
    if (on.isEmpty()) {
      throw Failure.invalidRequest(
          "Tables '%s' and '%s' have no column in common. Give the join columns the same names with RENAME COLUMN.",
          first.getName(), second.getName());
    }
    others.values().forEach(column -> output.add(column.withId(output.size() + 1)));
    return new JoinColumns(on, new Schema(output, List.of()).columns());
  }

  /** Returns whether they include a table's whole primary key, so that no two of its rows agree. */
  boolean identifyRowsOf(TableEntry table) {
    return !keyNames(table).isEmpty()
        && on.stream().map(Names::fold).toList().containsAll(keyNames(table));
  }

  /** Returns the result's schema, with the primary key of one of the inputs. */
  Schema withKeyOf(TableEntry table) {
    Schema keyless = keyless();
    return new Schema(
        output,
        keyNames(table).stream().map(name -> keyless.find(name).orElseThrow().id()).toList());
  }

  Schema keyless() {
    return new Schema(output, List.of());
  }

  static List<String> keyNames(TableEntry table) {
    return SchemaWire.read(table.getSchema()).keyColumns().stream()
        .map(column -> Names.fold(column.name()))
        .toList();
  }

  /** INT and BIGINT are stored alike, so the chunks of either can serve a BIGINT column. */
  private static Column joined(TableEntry first, Column one, TableEntry second, Column other) {
    boolean same = one.type().equals(other.type());
    if (!same
        && !Set.of(DataType.INT, DataType.BIGINT).containsAll(List.of(one.type(), other.type()))) {
      throw Failure.invalidRequest(
          "Join column '%s' is %s in '%s' and %s in '%s'. Give them one type with ALTER COLUMN ... TYPE.",
          one.name(), one.type(), first.getName(), other.type(), second.getName());
    }
    return new Column(
        one.id(),
        one.name(),
        same ? one.type() : DataType.BIGINT,
        one.nullable() && other.nullable(),
        one.defaultValue());
  }
}
