package dev.stoa.cli;

import java.io.IOException;
import java.io.Writer;
import java.util.Objects;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.AutoComplete;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Spec;

@Command(
    name = "completion",
    description = "Prints a script with which bash and zsh complete commands and options.",
    footerHeading = StoaCommand.EXAMPLES,
    footer = {
      "  source <(stoa completion)",
      "  stoa completion > ~/.local/share/bash-completion/completions/stoa"
    })
final class CompletionCommand implements Callable<Integer> {
  @Spec @Nullable CommandSpec command;

  @Override
  public Integer call() throws IOException {
    CommandSpec root = Objects.requireNonNull(command).root();
    Writer out = ((StoaCommand) root.userObject()).terminal().out();
    out.write(AutoComplete.bash(root.name(), root.commandLine()));
    out.flush();
    return ExitCode.OK;
  }
}
