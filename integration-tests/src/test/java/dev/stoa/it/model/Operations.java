package dev.stoa.it.model;

import static org.assertj.core.api.Assertions.assertThat;

import dev.stoa.client.internal.Admin;
import dev.stoa.it.cluster.AdminRun;
import dev.stoa.proto.api.ChangeUserRequest;
import dev.stoa.proto.api.CleaningMode;
import dev.stoa.proto.api.DrainNodeRequest.Action;
import dev.stoa.proto.api.Grant;
import dev.stoa.proto.api.Right;
import dev.stoa.proto.api.TabletRoute;
import dev.stoa.proto.api.User;
import java.util.List;
import java.util.Set;

/** The steps that an operator takes. */
final class Operations {
  private Operations() {}

  record Clean(Target target, CleaningMode mode) implements Step {
    @Override
    public void run(World world) {
      world.keep(
          target,
          () -> {
            world.client().clean(world.name(target), mode);
            assertThat(world.client().appendixEntries(world.name(target))).isZero();
          });
    }
  }

  /** Lets the coordinator clean at moments of its own choosing, or stops it. */
  record AutoClean(Target target, boolean on) implements Step {
    @Override
    public void run(World world) {
      world.keep(
          target,
          () ->
              world
                  .client()
                  .execute("ALTER TABLE " + world.name(target) + " SET (auto_clean = " + on + ")"));
    }
  }

  /** Does nothing to a table that has many tablets already. */
  record Split(Target target) implements Step {
    private static final int MANY_TABLETS = 8;

    @Override
    public void run(World world) {
      world.keep(
          target,
          () -> {
            String name = world.name(target);
            int before = world.client().connection().table(name).routes().size();
            if (before < MANY_TABLETS) {
              world.client().split(name);
              assertThat(world.client().connection().table(name).routes()).hasSize(2 * before);
            }
          });
    }
  }

  record Collect() implements Step {
    @Override
    public void run(World world) {
      world.attempt(Set.of(), world.client()::collectGarbage);
    }
  }

  /** Collects everything that only the table's past needs. */
  record ForgetPast(Target target) implements Step {
    @Override
    public void run(World world) {
      if (!world.isDropped(target)) {
        setHistory(world, "0s");
        new Collect().run(world);
        setHistory(world, "1h");
        world.forgetPast(target);
      }
    }

    private void setHistory(World world, String history) {
      world.attemptTwice(
          () ->
              world
                  .client()
                  .execute(
                      "ALTER TABLE " + world.name(target) + " SET (history = '" + history + "')"));
    }
  }

  record Restore(Target target, int back, boolean bySql) implements Step {
    @Override
    public void run(World world) {
      World.State state = world.state(target, back);
      world.change(
          target,
          draft -> draft.replaceAll(state.items()),
          () -> {
            if (bySql) {
              world
                  .client()
                  .execute("RESTORE TABLE " + world.name(target) + " TO " + state.timestamp());
            } else {
              world.client().sdk().restoreTable(world.name(target), state.snapshot());
            }
          });
    }
  }

  record DropAndUndrop(Target target, List<Step> meanwhile) implements Step {
    @Override
    public void run(World world) {
      if (!world.isDropped(target)) {
        world.client().execute("DROP TABLE " + world.name(target));
        world.setDropped(target, true);
        meanwhile.forEach(step -> step.run(world));
        world.setDropped(target, false);
        world.keep(target, () -> world.client().execute("UNDROP TABLE " + world.name(target)));
      }
    }
  }

  /** Finds nothing wrong, whatever came before. */
  record Verify() implements Step {
    @Override
    public void run(World world) {
      AdminRun.succeed(world.client(), "verify");
    }
  }

  /** Adds a backup to the earlier ones, and restores it under another name after more steps. */
  record BackUpAndRestore(Target target, List<Step> meanwhile) implements Step {
    @Override
    public void run(World world) {
      if (world.isDropped(target)) {
        return;
      }
      String place = world.scratch().resolve("backups").toString();
      List<Item> items = world.state(target, 0).items();
      String backup = AdminRun.succeed(world.client(), "backup", place).field("backup");
      meanwhile.forEach(step -> step.run(world));
      AdminRun.succeed(
          world.client(),
          "restore",
          place,
          "--backup",
          backup,
          "--table",
          world.name(target),
          "--as",
          "restored");
      assertThat(world.items(world.client().table("restored").scan()))
          .containsExactlyInAnyOrderElementsOf(items);
      world.client().execute("DROP TABLE restored");
    }
  }

  /** Adds a user with a grant, finds both after more steps, and removes them. */
  record Enrol(Target target, Right right, List<Step> meanwhile) implements Step {
    @Override
    public void run(World world) {
      Admin admin = world.client().connection().admin();
      List<User> before = admin.listUsers();
      ChangeUserRequest.Builder change =
          ChangeUserRequest.newBuilder().setName("user" + before.size());
      Grant grant = Grant.newBuilder().setRight(right).setTable(world.name(target)).build();
      admin.changeUser(
          change.setAdd(ChangeUserRequest.Password.newBuilder().setPassword("a password")));
      admin.changeUser(change.setGrant(grant));
      meanwhile.forEach(step -> step.run(world));
      assertThat(admin.listUsers())
          .hasSize(before.size() + 1)
          .contains(User.newBuilder().setName(change.getName()).addGrants(grant).build());
      admin.changeUser(change.setRemove(ChangeUserRequest.Remove.getDefaultInstance()));
      assertThat(admin.listUsers()).isEqualTo(before);
    }
  }

  record RestartNode(int number) implements Step {
    @Override
    public void run(World world) {
      world.cluster().restartNode(number);
    }
  }

  record Move(Target target, int tablet, int node) implements Step {
    @Override
    public void run(World world) {
      if (!world.isDropped(target)) {
        List<TabletRoute> routes = world.client().connection().table(world.name(target)).routes();
        world.keep(
            target, () -> world.cluster().move(routes.get(tablet % routes.size()).getId(), node));
      }
    }
  }

  /** Empties a node, and lets it fill again while the next steps run. */
  record Drain(int node) implements Step {
    @Override
    public void run(World world) {
      Admin admin = world.client().connection().admin();
      String address = world.cluster().nodes().get(node).address();
      for (int left = admin.drainNode(address, Action.BEGIN); left > 0; ) {
        left = admin.drainNode(address, Action.AWAIT);
      }
      admin.drainNode(address, Action.UNDO);
    }
  }

  record RestartCoordinator() implements Step {
    @Override
    public void run(World world) {
      world.cluster().restartCoordinator();
    }
  }
}
