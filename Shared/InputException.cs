namespace Mssvae.Shared;

/// <summary>A fault in the user's files or flags. The message names the place and the remedy.</summary>
public sealed class InputException(string message, Exception? cause = null) : Exception(message, cause)
{
    public static InputException In(string place, string fault, string remedy, Exception? cause = null) =>
        new($"{place}: {fault}. {remedy}.", cause);
}
