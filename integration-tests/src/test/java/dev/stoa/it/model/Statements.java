package dev.stoa.it.model;

import static org.assertj.core.api.Assertions.assertThat;

import dev.stoa.it.model.Item.Columns;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.Mutation;
import java.util.List;
import java.util.Objects;
import java.util.stream.Collectors;

/** The steps that change rows through SQL. */
final class Statements {
  private Statements() {}

  /** What an UPDATE sets. {@code $t} stands for its table. */
  enum Assignment {
    INCREMENT("n = n + 1"),
    CLEAR_TEXT("s = NULL"),
    BOTH("n = id, s = 'v1'"),
    /** Fails in one row only, perhaps after other tablets have taken their changes. */
    DIVIDE("n = 12 / (id - 3)"),
    GREATEST("n = (SELECT MAX(n) FROM $t)"),
    MOVE_KEY("id = MOD(id + 5, " + RandomSteps.KEYS + ")");

    private final String sql;

    Assignment(String sql) {
      this.sql = sql;
    }

    private Item apply(Item old, List<Item> table, Draft draft) {
      int id = old.id();
      return switch (this) {
        case INCREMENT -> new Item(id, old.n() == null ? null : old.n() + 1, old.s());
        case CLEAR_TEXT -> new Item(id, old.n(), null);
        case BOTH -> new Item(id, (long) id, "v1");
        case DIVIDE -> {
          if (id == 3) {
            draft.refuse(ErrorCode.INVALID_VALUE);
          }
          yield id == 3 ? old : new Item(id, 12L / (id - 3), old.s());
        }
        case GREATEST ->
            new Item(
                id,
                table.stream()
                    .map(Item::n)
                    .filter(Objects::nonNull)
                    .max(Long::compare)
                    .orElse(null),
                old.s());
        case MOVE_KEY -> new Item((id + 5) % RandomSteps.KEYS, old.n(), old.s());
      };
    }
  }

  /** Statements that no state makes valid. */
  enum Mistake {
    NULL_ID("INSERT INTO $t VALUES (100, 1, 'a'), (NULL, 2, 'b')", ErrorCode.INVALID_VALUE),
    ID_TOO_LARGE(
        "INSERT INTO $t VALUES (100, 1, 'a'), (3000000000, 2, 'b')", ErrorCode.INVALID_VALUE),
    NO_ID("INSERT INTO $t (n) VALUES (1)", ErrorCode.INVALID_VALUE),
    UNKNOWN_COLUMN("UPDATE $t SET missing = 1", ErrorCode.INVALID_REQUEST),
    RESTORE_TOO_FAR(
        "RESTORE TABLE $t TO TIMESTAMP '2001-01-01 00:00:00'", ErrorCode.SNAPSHOT_EXPIRED);

    private final String sql;
    private final ErrorCode code;

    Mistake(String sql, ErrorCode code) {
      this.sql = sql;
      this.code = code;
    }
  }

  /** INSERT or UPSERT. */
  record Values(Target target, Mutation.Kind kind, Columns columns, List<Item> items)
      implements Step {
    @Override
    public void run(World world) {
      String rows = items.stream().map(item -> item.sql(columns)).collect(Collectors.joining(", "));
      world.change(
          target,
          draft -> items.forEach(item -> draft.apply(kind, columns, item)),
          () ->
              execute(
                  world,
                  target,
                  kind + " INTO $t (" + columns.sql() + ") VALUES " + rows,
                  items.size()));
    }
  }

  /** INSERT ... SELECT from a table's past, which may be the target's own. */
  record Copy(Target target, Target source, int back, Condition condition) implements Step {
    @Override
    public void run(World world) {
      World.State state = world.state(source, back);
      List<Item> items = state.items().stream().filter(condition::holds).toList();
      String from =
          world.name(source) + (back == 0 ? "" : " FOR SYSTEM_TIME AS OF " + state.timestamp());
      world.change(
          target,
          draft -> {
            items.forEach(draft::insert);
            if (world.isDropped(source)) {
              draft.refuse(ErrorCode.TABLE_NOT_FOUND);
            }
          },
          () ->
              execute(
                  world,
                  target,
                  "INSERT INTO $t SELECT * FROM " + from + condition.sql(),
                  items.size()));
    }
  }

  record Update(Target target, Assignment assignment, Condition condition) implements Step {
    @Override
    public void run(World world) {
      List<Item> before = world.state(target, 0).items();
      world.change(
          target,
          draft ->
              draft
                  .remove(condition)
                  .forEach(old -> draft.insert(assignment.apply(old, before, draft))),
          () ->
              execute(
                  world,
                  target,
                  "UPDATE $t SET " + assignment.sql + condition.sql(),
                  matching(world, target, condition)));
    }
  }

  record Delete(Target target, Condition condition) implements Step {
    @Override
    public void run(World world) {
      world.change(
          target,
          draft -> draft.remove(condition),
          () ->
              execute(
                  world,
                  target,
                  "DELETE FROM $t" + condition.sql(),
                  matching(world, target, condition)));
    }
  }

  record Invalid(Target target, Mistake mistake) implements Step {
    @Override
    public void run(World world) {
      world.change(
          target,
          draft -> draft.refuse(mistake.code),
          () -> execute(world, target, mistake.sql, 0));
    }
  }

  private static long matching(World world, Target target, Condition condition) {
    return world.state(target, 0).items().stream().filter(condition::holds).count();
  }

  private static void execute(World world, Target target, String statement, long changed) {
    assertThat(world.client().execute(statement.replace("$t", world.name(target))))
        .as("rows changed")
        .isEqualTo(changed);
  }
}
