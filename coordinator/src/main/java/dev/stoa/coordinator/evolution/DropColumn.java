package dev.stoa.coordinator.evolution;

import dev.stoa.coordinator.catalog.CatalogState;
import dev.stoa.core.error.Failure;
import dev.stoa.core.type.Column;
import dev.stoa.core.type.Schema;
import dev.stoa.proto.api.Evolution;
import java.util.List;

/** DROP COLUMN: the successors' manifests leave its chunks out. */
final class DropColumn extends TableChange {
  private final Column column;

  DropColumn(Evolution.DropColumn request, CatalogState catalog) {
    super(catalog.table(request.getTable()));
    this.column = Operators.column(table, request.getColumn());
    if (before.keyColumnIds().contains(column.id())) {
      throw Failure.invalidRequest(
          "Column '%s' is part of the primary key of '%s'. Change that first, with ALTER PRIMARY KEY.",
          column.name(), table.getName());
    }
    if (before.columns().size() == 1) {
      throw Failure.invalidRequest(
          "Column '%s' is the only one of '%s'. Use DROP TABLE.", column.name(), table.getName());
    }
  }

  @Override
  public List<String> explain() {
    return List.of(
        "sharing: every chunk stays but those of '%s', and none is written."
            .formatted(column.name()));
  }

  @Override
  public void run(Round round) {
    round.share(
        new Schema(
            before.columns().stream().filter(other -> other.id() != column.id()).toList(),
            before.keyColumnIds()));
  }
}
