package dev.stoa.coordinator.evolution;

import dev.stoa.coordinator.catalog.Layouts;
import dev.stoa.core.error.Failure;
import dev.stoa.core.type.Column;
import dev.stoa.core.type.Schema;
import dev.stoa.core.wire.SchemaWire;
import dev.stoa.proto.format.TableEntry;
import java.util.List;

/** An ALTER TABLE: its one output continues its one input. */
abstract class TableChange implements Operator {
  final TableEntry table;
  final Schema before;

  TableChange(TableEntry table) {
    this.table = table;
    this.before = SchemaWire.read(table.getSchema());
  }

  @Override
  public final List<TableEntry> inputs() {
    return List.of(table);
  }

  @Override
  public final List<String> outputs() {
    return List.of(table.getName());
  }

  final int newColumnId() {
    return Layouts.lastColumnId(table) + 1;
  }

  /** Returns the schema with one column in the place of another, in the key too. */
  final Schema replacing(Column old, Column next) {
    return new Schema(
        before.columns().stream().map(column -> column.id() == old.id() ? next : column).toList(),
        before.keyColumnIds().stream().map(id -> id == old.id() ? next.id() : id).toList());
  }

  final void checkNameIsFree(String name) {
    before
        .find(name)
        .ifPresent(
            column -> {
              throw Failure.invalidRequest(
                  "Table '%s' already has a column '%s'. Choose another name.",
                  table.getName(), column.name());
            });
  }
}
