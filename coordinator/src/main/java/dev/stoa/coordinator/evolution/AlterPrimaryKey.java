package dev.stoa.coordinator.evolution;

import dev.stoa.coordinator.catalog.CatalogState;
import dev.stoa.core.type.Column;
import dev.stoa.core.type.Schema;
import dev.stoa.proto.api.Evolution;
import java.util.List;

/** ALTER PRIMARY KEY: the key places rows in tablets, so all of them are written again. */
final class AlterPrimaryKey extends TableChange {
  private final Schema after;
  private final Rekeying rekeying;

  AlterPrimaryKey(Evolution.AlterPrimaryKey request, CatalogState catalog) {
    super(catalog.table(request.getTable()));
    List<Column> key = Operators.columns(table, request.getColumnsList());
    this.after = Regrouping.keyed(before.columns(), key.stream().map(Column::id).toList());
    this.rekeying = new Rekeying(table, after);
  }

  @Override
  public List<String> explain() {
    return after.equals(before)
        ? List.of("sharing: the table already has this key, and every chunk stays.")
        : rekeying.explain();
  }

  @Override
  public void run(Round round) {
    if (after.equals(before)) {
      round.share(before);
    } else {
      rekeying.run(round);
    }
  }
}
