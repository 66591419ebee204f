using Mssvae.Shared.Tables;

namespace Mssvae.Inference.Engine;

/// <summary>A small model beside the program, with samples and the factors that the trainer gave them.</summary>
internal static class BuiltInCase
{
    private static readonly string Folder = Path.Combine(AppContext.BaseDirectory, "built-in-case");

    public static StoredModel Model => field ??= StoredModel.Load(Folder);

    public static ExpressionMatrix Samples => field ??= MatrixReader.Read(Path.Combine(Folder, "samples.tsv"));

    /// <summary>In the order of the samples, with their groups.</summary>
    public static TsvTable Factors => field ??= TsvTable.Read(Path.Combine(Folder, ModelFiles.Embeddings));

    /// <summary>The decoder's values for the first few samples, genes by samples.</summary>
    public static ExpressionMatrix Expected => field ??= MatrixReader.Read(Path.Combine(Folder, "expected.tsv"));
}
