package dev.stoa.it.model;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.base.Splitter;
import java.util.List;

/**
 * The steps that change a table's structure. Each ends with the columns that it began with, so that
 * the table's handle, its history and the other steps go on.
 */
final class Evolutions {
  private Evolutions() {}

  /** Statements that together change no row. {@code $t} stands for the table. */
  enum Detour {
    RENAME_TABLE("RENAME TABLE $t TO $t_x", "RENAME TABLE $t_x TO $t"),
    RENAME_COLUMN("ALTER TABLE $t RENAME COLUMN n TO m", "ALTER TABLE $t RENAME COLUMN m TO n"),
    DEFAULT("ALTER TABLE $t ADD COLUMN x INT DEFAULT 1", "ALTER TABLE $t DROP COLUMN x"),
    COMPUTED(
        "ALTER TABLE $t ADD COLUMN x VARCHAR AS s || ''",
        "ALTER TABLE $t DROP COLUMN s",
        "ALTER TABLE $t RENAME COLUMN x TO s"),
    TYPE("ALTER TABLE $t ALTER COLUMN n TYPE VARCHAR", "ALTER TABLE $t ALTER COLUMN n TYPE BIGINT"),
    KEY_TYPE(
        "ALTER TABLE $t ALTER COLUMN id TYPE BIGINT", "ALTER TABLE $t ALTER COLUMN id TYPE INT"),
    PARTITION_AND_UNION(
        "PARTITION TABLE $t INTO $t WHERE n > 5, $t_x DROP SOURCE",
        "UNION TABLES $t, $t_x INTO $t DROP SOURCE"),
    DECOMPOSE_AND_MERGE(
        "ALTER TABLE $t ADD COLUMN x INT AS id % 3",
        "ALTER TABLE $t ADD COLUMN y INT AS 2 * x",
        "DECOMPOSE TABLE $t INTO $t (id, n, s, x), $t_x (x, y) DROP SOURCE",
        "MERGE TABLES $t, $t_x INTO $t DROP SOURCE",
        "ALTER TABLE $t DROP COLUMN y",
        "ALTER TABLE $t DROP COLUMN x");

    private final String script;

    Detour(String... statements) {
      this.script = String.join(";", statements);
    }
  }

  record TakeDetour(Target target, Detour detour) implements Step {
    @Override
    public void run(World world) {
      // With at most a row for each x, either part could become the one that gets x as its key.
      boolean ambiguous =
          detour == Detour.DECOMPOSE_AND_MERGE
              && world.state(target, 0).items().stream().distinct().count() <= 3;
      if (!ambiguous) {
        execute(world, target, detour.script);
      }
    }
  }

  /** Gives the table with a key another, and then its own again. */
  record Rekey() implements Step {
    @Override
    public void run(World world) {
      execute(
          world,
          Target.KEYED,
          "ALTER TABLE $t ADD COLUMN x INT AS -id;ALTER TABLE $t ALTER PRIMARY KEY (x);"
              + "ALTER TABLE $t ALTER PRIMARY KEY (id);ALTER TABLE $t DROP COLUMN x");
    }
  }

  /** A copy keeps its rows, whatever then befalls the table whose chunks it shares. */
  record Copy(Target target, List<Step> meanwhile) implements Step {
    @Override
    public void run(World world) {
      if (world.isDropped(target)) {
        return;
      }
      String copy = "copy" + world.client().sdk().listTables().size();
      List<Item> items = world.state(target, 0).items();
      world.client().execute("COPY TABLE " + world.name(target) + " TO " + copy);
      meanwhile.forEach(step -> step.run(world));
      assertThat(world.items(world.client().table(copy).scan()))
          .containsExactlyInAnyOrderElementsOf(items);
      world.client().execute("DROP TABLE " + copy);
    }
  }

  private static void execute(World world, Target target, String script) {
    world.keep(
        target,
        () ->
            Splitter.on(';')
                .split(script.replace("$t", world.name(target)))
                .forEach(world.client()::execute));
  }
}
