using System.Text;

namespace Mssvae.Shared.Text;

/// <summary>The one place where bytes become text.</summary>
internal static class TextDecoding
{
    static TextDecoding() => Encoding.RegisterProvider(CodePagesEncodingProvider.Instance);

    /// <summary>Windows-1252, which also makes the other code pages available.</summary>
    public static Encoding Western => Encoding.GetEncoding(1252);

    /// <summary>
    /// A byte-order mark decides, then the named encoding, then the zero bytes of UTF-16. The rest is UTF-8,
    /// in which stray bytes are read as Windows-1252 with a warning.
    /// </summary>
    public static StreamReader Open(string path, string? encodingName, Notices notices)
    {
        Encoding encoding = encodingName is null ? Guessed(path, notices) : Named(encodingName);
        return new StreamReader(new InputStream(path), encoding, detectEncodingFromByteOrderMarks: true, 1 << 16);
    }

    private static Encoding Guessed(string path, Notices notices) =>
        InputStream.Head(path, 4) switch
        {
            [not 0, 0, not 0, 0] => Encoding.Unicode,
            [0, not 0, 0, not 0] => Encoding.BigEndianUnicode,
            _ => TolerantUtf8(path, notices),
        };

    private static Encoding TolerantUtf8(string path, Notices notices)
    {
        string warning =
            $"{path} is not all UTF-8, so its other bytes were read as Windows-1252. "
            + "If names look wrong, give --encoding.";
        WesternFallback fallback = new(() => notices.Warn(warning));
        return Encoding.GetEncoding(Encoding.UTF8.CodePage, EncoderFallback.ExceptionFallback, fallback);
    }

    private static Encoding Named(string name)
    {
        // Python's cp1251 is .NET's windows-1251.
        bool isWindowsCodePage = name.StartsWith("cp125", StringComparison.OrdinalIgnoreCase);
        try
        {
            return Encoding.GetEncoding(isWindowsCodePage ? $"windows-{name[2..]}" : name);
        }
        catch (ArgumentException exception)
        {
            throw InputException.In(
                "--encoding",
                $"there is no encoding {Phrase.Quote(name)}",
                "Use a name such as windows-1251 or shift_jis",
                exception
            );
        }
    }

    private sealed class WesternFallback(Action warn) : DecoderFallback
    {
        public override int MaxCharCount => 4;

        public override DecoderFallbackBuffer CreateFallbackBuffer() => new Buffer(warn);

        private sealed class Buffer(Action warn) : DecoderFallbackBuffer
        {
            private string _text = "";
            private int _next;
            private bool _warned;

            public override int Remaining => _text.Length - _next;

            public override bool Fallback(byte[] bytesUnknown, int index)
            {
                if (!_warned)
                {
                    warn();
                    _warned = true;
                }

                _text = Western.GetString(bytesUnknown);
                _next = 0;
                return true;
            }

            public override char GetNextChar() => _next < _text.Length ? _text[_next++] : '\0';

            public override bool MovePrevious()
            {
                if (_next == 0)
                {
                    return false;
                }

                _next--;
                return true;
            }
        }
    }
}
