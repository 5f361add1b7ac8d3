package dev.stoa.it.model;

import static org.assertj.core.api.Assertions.assertThat;

import dev.stoa.cli.StoaCommand;
import dev.stoa.cli.Terminal;
import dev.stoa.client.AsyncWriter;
import dev.stoa.client.BulkLoad;
import dev.stoa.client.Table;
import dev.stoa.client.WriteBatch;
import dev.stoa.client.internal.Connection;
import dev.stoa.core.vector.BatchBuilder;
import dev.stoa.it.model.Item.Columns;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.LoadMode;
import dev.stoa.proto.api.Mutation;
import java.io.IOException;
import java.io.InputStream;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Consumer;
import java.util.stream.Collectors;

/** The steps that change rows through the SDK and the command line. */
final class Writes {
  private Writes() {}

  record Edit(Mutation.Kind kind, Columns columns, Item item) {
    void expect(Draft draft) {
      draft.apply(kind, columns, item);
    }

    void addTo(WriteBatch batch) {
      send(batch::insert, batch::upsert, batch::update, batch::delete);
    }

    private void send(
        Consumer<Map<String, ?>> insert,
        Consumer<Map<String, ?>> upsert,
        Consumer<Map<String, ?>> update,
        Consumer<Integer> delete) {
      switch (kind) {
        case INSERT -> insert.accept(item.cells(columns));
        case UPSERT -> upsert.accept(item.cells(columns));
        case UPDATE -> update.accept(item.cells(columns));
        default -> delete.accept(item.id());
      }
    }
  }

  record One(Target target, Edit edit) implements Step {
    @Override
    public void run(World world) {
      Table table = world.table(target);
      world.change(
          target,
          edit::expect,
          () -> edit.send(table::insert, table::upsert, table::update, table::delete));
    }
  }

  record Together(Target target, List<Edit> edits) implements Step {
    @Override
    public void run(World world) {
      world.change(
          target,
          draft -> edits.forEach(edit -> edit.expect(draft)),
          () -> {
            WriteBatch batch = world.table(target).newBatch();
            edits.forEach(edit -> edit.addTo(batch));
            batch.commit();
          });
    }
  }

  /** Upserts that are all under way at once, and must still apply in order. */
  record Asynchronous(Columns columns, List<Item> items) implements Step {
    @Override
    public void run(World world) {
      world.change(
          Target.KEYED,
          draft -> items.forEach(item -> draft.apply(Mutation.Kind.UPSERT, columns, item)),
          () -> {
            try (AsyncWriter writer = world.table(Target.KEYED).newAsyncWriter()) {
              for (Item item : items) {
                var unused = writer.upsert(item.cells(columns)); // Closing throws what failed.
              }
            }
          });
    }
  }

  /** An update that rests on an earlier snapshot. */
  record IfUnchanged(int back, Item item) implements Step {
    @Override
    public void run(World world) {
      World.State read = world.state(Target.KEYED, back);
      Condition itsKey = new Condition(Condition.Kind.ID_IS, item.id());
      world.change(
          Target.KEYED,
          draft -> {
            if (!draft.items(itsKey).equals(read.items().stream().filter(itsKey::holds).toList())) {
              draft.refuse(ErrorCode.CONFLICT);
            } else if (back > 0) {
              draft.allow(ErrorCode.CONFLICT); // It may have changed, and changed back.
            }
            draft.apply(Mutation.Kind.UPDATE, Columns.BOTH, item);
          },
          () ->
              world
                  .table(Target.KEYED)
                  .at(read.snapshot())
                  .newBatchIfUnchanged()
                  .update(item.cells(Columns.BOTH))
                  .commit());
    }
  }

  record Load(Target target, List<Item> items) implements Step {
    @Override
    public void run(World world) {
      world.change(
          target,
          draft -> items.forEach(draft::insert),
          () -> {
            try (BulkLoad load = world.table(target).beginLoad()) {
              items.forEach(item -> load.addRow(item.id(), item.n(), item.s()));
              load.commit();
            }
          });
    }
  }

  /** A load in place of all rows, or of those with its keys. */
  record Replace(Target target, boolean all, List<Item> items) implements Step {
    @Override
    public void run(World world) {
      world.change(
          target,
          draft -> {
            if (!all && target == Target.KEYLESS) {
              draft.refuse(ErrorCode.INVALID_REQUEST);
            }
            draft.replaceAll(
                draft.items().stream()
                    .filter(old -> !all && items.stream().noneMatch(item -> item.id() == old.id()))
                    .toList());
            items.forEach(draft::insert);
          },
          () -> {
            Connection connection = world.client().connection();
            try (dev.stoa.client.internal.Load load =
                connection.beginLoad(
                    connection.table(world.name(target)),
                    all ? LoadMode.OVERWRITE : LoadMode.UPSERT,
                    null)) {
              BatchBuilder rows = new BatchBuilder(load.schema().types());
              items.forEach(item -> rows.appendRow(Arrays.asList(item.id(), item.n(), item.s())));
              load.write(load.prepare(rows.build()));
              load.commit();
            }
          });
    }
  }

  /** {@code stoa load --upsert}. */
  record UpsertLoad(Columns columns, List<Item> items) implements Step {
    @Override
    public void run(World world) {
      if (!world.isDropped(Target.KEYED)) { // The command would create another table.
        world.change(
            Target.KEYED,
            draft -> items.forEach(item -> draft.apply(Mutation.Kind.UPSERT, columns, item)),
            () -> load(world));
      }
    }

    private void load(World world) {
      StringWriter output = new StringWriter();
      Terminal terminal =
          new Terminal(
              InputStream.nullInputStream(),
              output,
              new PrintWriter(output, true),
              Map.of("STOA_ADDRESS", world.client().address()),
              false,
              false);
      String[] command = {"load", world.name(Target.KEYED), writeCsv(world).toString(), "--upsert"};
      assertThat(StoaCommand.run(terminal, command)).as(output::toString).isZero();
    }

    private Path writeCsv(World world) {
      List<String> lines = new ArrayList<>(List.of(columns.sql().replace(" ", "")));
      for (Item item : items) {
        lines.add(
            item.cells(columns).values().stream()
                .map(value -> Objects.toString(value, ""))
                .collect(Collectors.joining(",")));
      }
      try {
        return Files.write(world.scratch().resolve("upsert.csv"), lines);
      } catch (IOException e) {
        throw new UncheckedIOException(e);
      }
    }
  }
}
