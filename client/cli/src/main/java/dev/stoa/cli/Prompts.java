package dev.stoa.cli;

import dev.stoa.client.internal.Connection;
import dev.stoa.client.internal.Identity;
import dev.stoa.core.error.Failure;
import dev.stoa.proto.api.ErrorCode;
import java.io.BufferedReader;
import java.io.Console;
import java.io.IOException;
import java.io.InputStreamReader;
import java.nio.charset.StandardCharsets;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** Asks for names and passwords. A password is never an argument, which all could see. */
final class Prompts {
  private Prompts() {}

  /** Returns the environment's credentials, with what a person must add to them. */
  static Identity identity(Terminal terminal, String address) {
    Identity given = Identity.fromEnvironment(terminal.environment());
    Console console = console(terminal);
    if (console == null) {
      if (!given.user().isEmpty() && given.password().isEmpty()) {
        throw Failure.of(
            ErrorCode.UNAUTHENTICATED,
            "%s is set, and there is no terminal at which to ask for the password. Set %s.",
            Identity.USER_VARIABLE,
            Identity.PASSWORD_VARIABLE);
      }
      return given;
    }
    if (given.user().isEmpty() && !needsLogin(address, given)) {
      return given;
    }
    String user =
        given.user().isEmpty()
            ? Objects.requireNonNullElse(console.readLine("User: "), "").strip()
            : given.user();
    return given.withLogin(
        user, given.password().isEmpty() ? secret(console, "Password: ") : given.password());
  }

  /** Asks a person twice, and else takes the first line of the input. */
  static String newPassword(Terminal terminal) throws IOException {
    Console console = console(terminal);
    if (console == null) {
      if (terminal.interactive()) {
        throw Failure.invalidRequest(
            "A password cannot be hidden while the output is redirected. Pipe it in instead.");
      }
      String line =
          new BufferedReader(new InputStreamReader(terminal.in(), StandardCharsets.UTF_8))
              .readLine();
      if (line == null) {
        throw Failure.invalidRequest(
            "The input is empty. Give the new password as its first line.");
      }
      return line;
    }
    String password = secret(console, "New password: ");
    if (!password.equals(secret(console, "Again: "))) {
      throw Failure.invalidRequest("The two passwords differ. Nothing was changed.");
    }
    return password;
  }

  private static @Nullable Console console(Terminal terminal) {
    return terminal.interactive() ? System.console() : null;
  }

  private static String secret(Console console, String prompt) {
    return new String(Objects.requireNonNullElse(console.readPassword("%s", prompt), new char[0]));
  }

  /** Any other failure is left for the command itself to meet. */
  private static boolean needsLogin(String address, Identity anonymous) {
    try (Connection connection = Connection.open(address, anonymous)) {
      var unused = connection.listTables();
      return false;
    } catch (Failure failure) {
      return failure.code() == ErrorCode.UNAUTHENTICATED;
    }
  }
}
