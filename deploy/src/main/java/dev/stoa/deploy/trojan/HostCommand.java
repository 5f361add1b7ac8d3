package dev.stoa.deploy.trojan;

import com.google.common.base.Ascii;
import dev.stoa.cli.output.Format;
import dev.stoa.cli.output.ResultPrinter;
import dev.stoa.core.error.Failure;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.trojan.Trojan;
import java.io.IOException;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.util.Objects;
import java.util.Properties;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Spec;

/** A command on one row database. */
abstract class HostCommand implements Callable<Integer> {
  private static final String PASSWORD_VARIABLE = "STOA_JDBC_PASSWORD";

  @Spec @Nullable CommandSpec command;

  @Option(
      names = "--jdbc",
      required = true,
      paramLabel = "URL",
      description = "The database, as jdbc:h2:... or jdbc:postgresql:...")
  String url = "";

  @Option(
      names = "--user",
      paramLabel = "NAME",
      description =
          "The database's user, whose password is in the variable " + PASSWORD_VARIABLE + ".")
  @Nullable String user;

  @Option(names = "--format", paramLabel = "FORMAT", description = "table (default), csv or json.")
  Format format = Format.TABLE;

  abstract void run(Trojan trojan) throws SQLException, IOException;

  @Override
  public final Integer call() throws IOException {
    try (Connection connection = connect()) {
      run(Trojan.on(connection));
      return 0;
    } catch (SQLException e) {
      throw failure(e);
    }
  }

  /** Keeps the cause, and leaves out the statement and positions that drivers add. */
  static Failure failure(SQLException e) {
    String cause =
        String.valueOf(e.getMessage())
            .replaceFirst("^ERROR: ", "")
            .replaceFirst("(?s)(; SQL statement:|\n\\s*Position: ).*", "");
    return Failure.causedBy(
        e, ErrorCode.INVALID_REQUEST, "%s", cause.replaceAll("\\s*\n\\s*", " "));
  }

  final ResultPrinter printer() {
    return format.printer(commandLine().getOut());
  }

  final CommandLine commandLine() {
    return Objects.requireNonNull(command).commandLine();
  }

  private Connection connect() throws SQLException {
    Properties settings = new Properties();
    if (user != null) {
      settings.setProperty("user", user);
    }
    String password = System.getenv(PASSWORD_VARIABLE);
    if (password != null) {
      settings.setProperty("password", password);
    }
    if (url.startsWith("jdbc:h2:")) {
      if (!Ascii.toUpperCase(url).contains("IFEXISTS")) {
        settings.setProperty("IFEXISTS", "TRUE"); // Else a mistyped path would make a database.
      }
    } else if (!url.startsWith("jdbc:postgresql:")) {
      throw new CommandLine.ParameterException(
          commandLine(), "--jdbc takes a URL that begins with jdbc:h2: or jdbc:postgresql:.");
    }
    try {
      return DriverManager.getConnection(url, settings);
    } catch (SQLException e) { // The URL may hold a password.
      throw new SQLException(
          "Cannot connect: " + String.valueOf(e.getMessage()).replace(url, "the URL"));
    }
  }
}
