package dev.stoa.it.faults;

import static org.assertj.core.api.Assertions.assertThat;

import dev.stoa.client.Column;
import dev.stoa.client.InvalidRequestException;
import dev.stoa.it.faults.Actor.Moment;
import java.util.List;
import java.util.function.Consumer;

/** The steps that restructure tables. Whatever they make must show the history of the writes. */
final class Evolutions {
  private int copies;
  private int replacements;

  /**
   * Takes a table apart and puts it together again. The result is judged as a read of the table.
   */
  void derive(Actor actor) {
    String table = copies % 3 == 2 ? Tables.EVENTS : Tables.ITEMS;
    boolean byRows = copies++ % 2 == 0;
    Moment moment = actor.newMoment();
    String name = "derived" + moment.id();
    Consumer<String> run = sql -> actor.client().execute(sql.replace("$", name));
    actor.read(
        table,
        null,
        moment,
        rows -> {
          if (byRows) {
            run.accept("PARTITION TABLE " + table + " INTO $_a WHERE id % 2 = 0, $_b");
            run.accept("UNION TABLES $_a, $_b INTO $ DROP SOURCE");
          } else {
            run.accept("COPY TABLE " + table + " TO $");
            if (hasExtra(actor, name)) {
              run.accept("ALTER TABLE $ DROP COLUMN extra");
            }
            run.accept("DECOMPOSE TABLE $ INTO $_a (id, trail), $_b (trail, n) DROP SOURCE");
            run.accept("MERGE TABLES $_a, $_b INTO $");
          }
          Workloads.rowsOf(actor.client().table(name).scan()).accept(rows);
        });
    actor.attempt(
        () ->
            List.of("$", "$_a", "$_b").forEach(left -> run.accept("DROP TABLE IF EXISTS " + left)));
  }

  /** Replaces a table that all the writers are using with one that must have the same rows. */
  void replace(Actor actor) {
    String table = replacements % 3 == 2 ? Tables.EVENTS : Tables.ITEMS;
    boolean byRows = replacements++ % 2 == 1;
    String name = "spare" + actor.newMoment().id();
    actor.job(
        () -> {
          if (byRows) {
            actor
                .client()
                .execute(
                    "PARTITION TABLE %s INTO %1$s WHERE id >= 0, %s DROP SOURCE"
                        .formatted(table, name));
            assertThat(actor.client().number("SELECT count(*) FROM " + name)).isZero();
            actor
                .client()
                .execute("UNION TABLES %s, %s INTO %1$s DROP SOURCE".formatted(table, name));
          } else {
            addOrDropColumn(actor, table);
          }
        });
  }

  private static void addOrDropColumn(Actor actor, String table) {
    boolean had = hasExtra(actor, table);
    try {
      actor
          .client()
          .execute(
              "ALTER TABLE "
                  + table
                  + (had ? " DROP COLUMN extra" : " ADD COLUMN extra BIGINT AS id + n"));
    } catch (InvalidRequestException e) {
      // An earlier job, whose end was not heard of, may have made the same change meanwhile.
      if (hasExtra(actor, table) == had) {
        throw e;
      }
    }
    assertThat(hasExtra(actor, table)).isNotEqualTo(had);
  }

  private static boolean hasExtra(Actor actor, String table) {
    return actor.client().table(table).columns().stream()
        .map(Column::name)
        .anyMatch("extra"::equals);
  }
}
