package dev.stoa.coordinator.evolution;

import dev.stoa.coordinator.catalog.CatalogState;
import dev.stoa.core.type.Column;
import dev.stoa.core.type.Names;
import dev.stoa.core.type.Schema;
import dev.stoa.proto.api.Evolution;
import java.util.List;

/**
 * RENAME COLUMN. Only the schema changes, but a tablet keeps its schema, so each gets a successor.
 */
final class RenameColumn extends TableChange {
  private final Schema after;

  RenameColumn(Evolution.RenameColumn request, CatalogState catalog) {
    super(catalog.table(request.getTable()));
    Column column = Operators.column(table, request.getColumn());
    if (!Names.fold(request.getNewName()).equals(Names.fold(column.name()))) {
      checkNameIsFree(request.getNewName());
    }
    this.after = replacing(column, column.withName(request.getNewName()));
  }

  @Override
  public List<String> explain() {
    return List.of("sharing: every chunk stays, and none is written.");
  }

  @Override
  public void run(Round round) {
    round.share(after);
  }
}
