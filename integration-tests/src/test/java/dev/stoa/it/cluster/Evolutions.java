package dev.stoa.it.cluster;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.stoa.client.internal.TableHandle;
import dev.stoa.core.error.Failure;
import dev.stoa.core.expression.Expression;
import dev.stoa.core.expression.Expressions;
import dev.stoa.core.type.Column;
import dev.stoa.core.type.DataType;
import dev.stoa.core.wire.ScanWire;
import dev.stoa.core.wire.SchemaWire;
import dev.stoa.proto.api.Evolution;
import dev.stoa.proto.api.Job;
import dev.stoa.proto.api.StartJobRequest;
import dev.stoa.proto.api.TableExpression;
import java.util.List;

/** Requests for evolutions, and their jobs. */
final class Evolutions {
  private Evolutions() {}

  static Evolution.Builder copy(String table, String output) {
    return Evolution.newBuilder()
        .setCopy(Evolution.Copy.newBuilder().setTable(table).setOutput(output));
  }

  static Evolution.Builder union(String output, String... tables) {
    return Evolution.newBuilder()
        .setUnion(Evolution.Union.newBuilder().addAllTables(List.of(tables)).setOutput(output));
  }

  static Evolution.Builder partition(
      TableHandle table, Expression condition, String matching, String rest) {
    return Evolution.newBuilder()
        .setPartition(
            Evolution.Partition.newBuilder()
                .setTable(table.name())
                .setCondition(over(table, condition))
                .setMatching(matching)
                .setRest(rest));
  }

  static Evolution.Builder add(String table, Column column) {
    return Evolution.newBuilder()
        .setAddColumn(
            Evolution.AddColumn.newBuilder().setTable(table).setColumn(SchemaWire.write(column)));
  }

  static Evolution.Builder add(TableHandle table, Column column, Expression values) {
    Evolution.Builder request = add(table.name(), column);
    request.getAddColumnBuilder().setExpression(over(table, values));
    return request;
  }

  static Evolution.Builder drop(String table, String column) {
    return Evolution.newBuilder()
        .setDropColumn(Evolution.DropColumn.newBuilder().setTable(table).setColumn(column));
  }

  static Evolution.Builder rename(String table, String column, String name) {
    return Evolution.newBuilder()
        .setRenameColumn(
            Evolution.RenameColumn.newBuilder().setTable(table).setColumn(column).setNewName(name));
  }

  static Evolution.Builder retype(String table, String column, DataType type) {
    return Evolution.newBuilder()
        .setAlterColumnType(
            Evolution.AlterColumnType.newBuilder()
                .setTable(table)
                .setColumn(column)
                .setType(SchemaWire.write(type)));
  }

  static Expression column(TableHandle table, String name) {
    return Expressions.column(table.schema().find(name).orElseThrow());
  }

  static Job start(TestClient client, Evolution.Builder request) {
    return client.connection().admin().startJob(StartJobRequest.newBuilder().setEvolve(request));
  }

  static Job await(TestClient client, Job job) {
    return client.connection().admin().awaitJob(job.getId(), progress -> {});
  }

  /** Returns the job once it is done, or throws what made it fail. */
  @CanIgnoreReturnValue
  static Job run(TestClient client, Evolution.Builder request) {
    Job ended = await(client, start(client, request));
    if (ended.hasError()) {
      throw new Failure(ended.getError(), null);
    }
    assertThat(ended.getState()).as("%s", ended).isEqualTo(Job.State.DONE);
    return ended;
  }

  private static TableExpression over(TableHandle table, Expression expression) {
    return TableExpression.newBuilder()
        .setTableId(table.id())
        .setTree(ScanWire.write(expression))
        .build();
  }
}
