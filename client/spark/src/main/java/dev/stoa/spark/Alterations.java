package dev.stoa.spark;

import dev.stoa.client.internal.Admin;
import dev.stoa.core.error.Failure;
import dev.stoa.core.type.Column;
import dev.stoa.core.wire.SchemaWire;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.Evolution;
import dev.stoa.proto.api.Job;
import dev.stoa.proto.api.StartJobRequest;
import java.util.List;
import org.apache.spark.sql.connector.catalog.TableChange;

/** Carries out ALTER TABLE by evolutions, which share the table's stored columns. */
final class Alterations {
  private Alterations() {}

  /** Checks all the changes, and then commits each by itself. */
  static void apply(Admin admin, String table, List<TableChange> changes) {
    List<Evolution> evolutions = changes.stream().map(change -> evolution(table, change)).toList();
    for (Evolution evolution : evolutions) {
      List<String> unused = admin.explain(evolution);
    }
    for (int done = 0; done < evolutions.size(); done++) {
      try {
        Job unused =
            admin.awaitDone(
                admin.startJob(StartJobRequest.newBuilder().setEvolve(evolutions.get(done))),
                progress -> {});
      } catch (Failure e) {
        throw done == 0
            ? e
            : Failure.causedBy(
                e,
                e.code(),
                "Change %d of the statement failed, and those before it stay: %s",
                done + 1,
                e.getMessage());
      }
    }
  }

  private static Evolution evolution(String table, TableChange change) {
    Evolution.Builder evolution = Evolution.newBuilder();
    if (change instanceof TableChange.AddColumn add && add.position() == null) {
      String name = add.fieldNames()[0];
      Column column =
          new Column(
              1,
              name,
              SparkTypes.forColumn(name, add.dataType()),
              add.isNullable(),
              SparkTypes.defaultOf(name, add.defaultValue()));
      evolution.getAddColumnBuilder().setTable(table).setColumn(SchemaWire.write(column));
    } else if (change instanceof TableChange.DeleteColumn drop) {
      evolution.getDropColumnBuilder().setTable(table).setColumn(drop.fieldNames()[0]);
    } else if (change instanceof TableChange.RenameColumn rename) {
      evolution
          .getRenameColumnBuilder()
          .setTable(table)
          .setColumn(rename.fieldNames()[0])
          .setNewName(rename.newName());
    } else if (change instanceof TableChange.UpdateColumnType retype) {
      String name = retype.fieldNames()[0];
      evolution
          .getAlterColumnTypeBuilder()
          .setTable(table)
          .setColumn(name)
          .setType(SchemaWire.write(SparkTypes.forColumn(name, retype.newDataType())));
    } else {
      throw Failure.of(
          ErrorCode.UNSUPPORTED,
          "Through Spark, ALTER TABLE can add a column at the end, and drop, rename or retype one. For the rest use `stoa sql`.");
    }
    return evolution.build();
  }
}
