using Mssvae.Shared.Hdf5;
using Mssvae.Shared.Samples;
using Mssvae.Shared.Text;
using PureHDF;

namespace Mssvae.Shared.Matrices;

/// <summary>The data frames of an .h5ad file, obs and var, read as text. A missing value is empty.</summary>
internal static class AnnDataFrames
{
    // Where anndata 0.7 keeps the categories of all columns.
    private const string OldCategories = "__categories";

    public static string[] Index(IH5Group frame, string path) =>
        [.. Column(frame, IndexName(frame), path).Select(text => NameSpelling.Checked(text, path))];

    /// <summary>
    /// The columns of obs, after an untitled one with the cells' names. Each is read only when asked for.
    /// </summary>
    public static SampleSheet Sheet(Hdf5Source source, IH5Group obs, string[] cells)
    {
        IEnumerable<string> children = obs.Children().Select(child => child.Name);
        string[] titles = ["", .. children.Except([IndexName(obs), OldCategories])];
        bool IsCategorical(string title) =>
            obs.Get(title) is IH5Group column
                ? column.LinkExists("codes")
                : obs.Get(title).AttributeExists("categories");
        string[] ReadColumn(int column) =>
            column == 0 ? cells : source.Read(file => Column(file.Group("obs"), titles[column], source.Path));

        return new SampleSheet(source.Path, titles, ReadColumn, nameColumn: 0)
        {
            StoredAsCategories = [.. titles.Skip(1).Where(IsCategorical)],
        };
    }

    public static string[][] Columns(IH5Group frame, Func<string, bool> hasWantedTitle, string path)
    {
        IEnumerable<string> titles = frame.Children().Select(child => child.Name).Except([IndexName(frame)]);
        return
        [
            .. titles
                .Where(hasWantedTitle)
                .Select(title => Column(frame, title, path).Select(cell => NameSpelling.Checked(cell, path)).ToArray()),
        ];
    }

    /// <summary>Numbers the repeats of a name, as anndata's obs_names_make_unique does.</summary>
    public static string[] MadeUnique(string[] cells, string path, Notices notices)
    {
        string[] repeated = cells.Repeated();
        if (repeated.Length == 0)
        {
            return cells;
        }

        notices.Warn($"{path}: cell names repeat, so the later ones end in -1, -2 and so on: {Phrase.List(repeated)}.");
        HashSet<string> taken = [.. cells];
        Dictionary<string, int> repeats = [];
        string Unique(string cell)
        {
            string name = cell;
            bool isFree = repeats.TryAdd(cell, 0);
            while (!isFree)
            {
                name = $"{cell}-{++repeats[cell]}";
                isFree = taken.Add(name);
            }

            return name;
        }

        return [.. cells.Select(Unique)];
    }

    private static string IndexName(IH5Group frame) => frame.TextAttribute("_index") ?? "_index";

    private static string[] Column(IH5Group frame, string name, string path)
    {
        IH5Object column = frame.Get(name);
        if (column is IH5Group group)
        {
            return group.LinkExists("codes")
                ? Categorical(group.Dataset("codes"), Column(group, "categories", path), path)
                : Masked(group, path);
        }

        IH5Dataset dataset = (IH5Dataset)column;
        if (dataset.AttributeExists("categories"))
        {
            string[] categories = frame.Group(OldCategories).Dataset(name).Text(path);
            return Categorical(dataset, categories, path);
        }

        return dataset.Text(path);
    }

    private static string[] Categorical(IH5Dataset codes, string[] categories, string path)
    {
        Limits.Require(path, codes.Length(), Limits.Samples, "rows");
        return [.. codes.Numbers<int>().Select(code => code < 0 ? "" : categories[code])];
    }

    private static string[] Masked(IH5Group column, string path)
    {
        string[] values = column.Dataset("values").Text(path);
        string[] mask = column.Dataset("mask").Text(path);
        return [.. values.Zip(mask, (value, missing) => missing is "True" or "1" ? "" : value)];
    }
}
