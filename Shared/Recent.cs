namespace Mssvae.Shared;

/// <summary>The last few of something that callers send again and again. Any number of threads may use it.</summary>
internal sealed class Recent<T>
    where T : class
{
    private const int Remembered = 4;

    private volatile T[] _items = [];

    public T? Find(Predicate<T> matches) => Array.Find(_items, matches);

    public void Add(T item) => _items = [item, .. _items.Take(Remembered - 1)];
}
