package dev.stoa.cli;

import dev.stoa.cli.output.Report;
import dev.stoa.client.internal.Connection;
import dev.stoa.proto.api.ChangeUserRequest;
import dev.stoa.proto.api.Grant;
import dev.stoa.proto.api.Right;
import dev.stoa.proto.api.User;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "user",
    description = "Lists and changes users and their rights.",
    footerHeading =
        "%nTo add the first administrator, log in as stoa, whose password is the secret:%n",
    footer = {
      "  export STOA_USER=stoa STOA_PASSWORD=\"$(cat /etc/stoa/secret)\"",
      "  stoa admin user add ops",
      "  stoa admin user grant ops admin --all-tables"
    })
final class UserCommand {
  private static final String NAME = "The user.";
  private static final String NEW_PASSWORD =
      " The password is asked for, or else is the first line of standard input.";

  /** The values of {@link Right} that users may name. */
  enum Level {
    READ,
    WRITE,
    ADMIN
  }

  /** What a grant is about. */
  static final class Tables {
    @Option(names = "--all-tables", description = "Every table, present and future.")
    boolean all;

    Grant.Builder grant(ClientOptions options, @Nullable String table) {
      if (all == (table != null)) {
        throw options.wrongUsage("Name one table, or give --all-tables.");
      }
      return table == null ? Grant.newBuilder() : Grant.newBuilder().setTable(table);
    }
  }

  private record Line(String user, Grant grant) {}

  @Mixin ClientOptions commonOptions = new ClientOptions();

  @Command(description = "Lists the users, with a line for each of their grants.")
  void list(@Mixin ClientOptions options) throws IOException {
    List<Line> lines = new ArrayList<>();
    try (Connection connection = options.connect()) {
      for (User user : connection.admin().listUsers()) {
        user.getGrantsList().forEach(grant -> lines.add(new Line(user.getName(), grant)));
        if (user.getGrantsCount() == 0) {
          lines.add(new Line(user.getName(), Grant.newBuilder().setTable("").build()));
        }
      }
    }
    Report report =
        Report.of(lines)
            .text("user", Line::user)
            .text("right", line -> rightOf(line.grant()))
            .text("table", line -> line.grant().getTable())
            .flag("allTables", line -> !line.grant().hasTable())
            .build();
    options.printer().list("users", report);
  }

  @Command(description = "Adds a user with no rights." + NEW_PASSWORD)
  void add(
      @Mixin ClientOptions options,
      @Parameters(paramLabel = "NAME", description = NAME) String name)
      throws IOException {
    change(options, about(name).setAdd(newPassword(options)), "Added the user.");
  }

  @Command(description = "Sets a password, which ends the user's tokens." + NEW_PASSWORD)
  void password(
      @Mixin ClientOptions options,
      @Parameters(paramLabel = "NAME", description = NAME) String name)
      throws IOException {
    String current = options.identity().password();
    change(
        options,
        about(name).setSetPassword(newPassword(options).setCurrentPassword(current)),
        "Set the password.");
  }

  @Command(description = "Removes a user, and ends its tokens.")
  void remove(
      @Mixin ClientOptions options,
      @Parameters(paramLabel = "NAME", description = NAME) String name) {
    change(
        options,
        about(name).setRemove(ChangeUserRequest.Remove.getDefaultInstance()),
        "Removed the user.");
  }

  @Command(description = "Sets a user's right on a table, in place of any that it had there.")
  void grant(
      @Mixin ClientOptions options,
      @Mixin Tables tables,
      @Parameters(index = "0", paramLabel = "NAME", description = NAME) String name,
      @Parameters(
              index = "1",
              paramLabel = "RIGHT",
              description = "read, write or admin. Each includes those before it.")
          Level level,
      @Parameters(
              index = "2",
              arity = "0..1",
              paramLabel = "TABLE",
              description = "The table's name. With admin, the user may create it.")
          @Nullable String table) {
    Grant.Builder grant = tables.grant(options, table).setRight(Right.valueOf(level.name()));
    change(options, about(name).setGrant(grant), "Granted the right.");
  }

  @Command(description = "Takes one of a user's grants away.")
  void revoke(
      @Mixin ClientOptions options,
      @Mixin Tables tables,
      @Parameters(index = "0", paramLabel = "NAME", description = NAME) String name,
      @Parameters(
              index = "1",
              arity = "0..1",
              paramLabel = "TABLE",
              description = "The name that the grant has.")
          @Nullable String table) {
    change(options, about(name).setGrant(tables.grant(options, table)), "Revoked the grant.");
  }

  private static String rightOf(Grant grant) {
    return grant.getRight() == Right.NO_RIGHT
        ? "none"
        : grant.getRight().name().toLowerCase(Locale.ROOT);
  }

  private static ChangeUserRequest.Builder about(String name) {
    return ChangeUserRequest.newBuilder().setName(name);
  }

  private static ChangeUserRequest.Password.Builder newPassword(ClientOptions options)
      throws IOException {
    var unused = options.identity(); // The caller's own password is asked for first.
    return ChangeUserRequest.Password.newBuilder()
        .setPassword(Prompts.newPassword(options.terminal()));
  }

  private static void change(
      ClientOptions options, ChangeUserRequest.Builder request, String done) {
    try (Connection connection = options.connect()) {
      boolean enforced = connection.admin().changeUser(request).getAuthenticationOn();
      options
          .terminal()
          .err()
          .println(
              enforced
                  ? done
                  : done + " Users count only once the servers have 'security.secret-file'.");
    }
  }
}
