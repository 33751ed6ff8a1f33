"""What a column can mean, and the headings that usually say so.

Headings are compared without case, accents, spaces or punctuation. Of several for one meaning, the earliest wins.
"""

COLUMN_LABELS = {
    "name": "Name",
    "code": "Code",
    "quantity": "Quantity",
    "edition": "Edition or set",
    "edition_code": "Set code",
    "number": "Number in the set",
    "finish": "Finish or foil",
    "variant": "Variant: it makes another item",
    "version": "Describes my copy, for the note",
    "grade": "Grade, such as PSA 10",
    "status": "Owned, wanted or sold",
    "creator": "Author, band or designer",
    "language": "Language",
    "condition": "Condition",
    "price": "Price",
    "currency": "Currency",
    "note": "Note",
    "kind": "List (wish or spare)",
    "any_edition": "Any edition",
    "up_to": "The most that an edition may be worth",
    "other_name": "Another name",
    "artist": "Artist, to go before the title",
    "colour": "Colour of a part",
    "series": "Series of a comic",
    "issue": "Issue of a comic",
    "grader": "Grading company",
    "print_run": "FaBrary edition",
    "pitch": "FaBrary pitch",
    "total_quantity": "All copies, foils included",
    "foil_quantity": "Foil copies",
    "etched_quantity": "Etched copies",
    "foil_price": "Foil price",
    "trade_quantity": "Copies for trade",
    "spare_mark": "Marked as spare",
    "wish_mark": "Marked as a wish",
    "want_mark": "Marked as wanted",
    "buy_mark": "Marked as to buy",
    "sell_mark": "Marked as to sell",
    "watched": "Marked as watched",
    "priority": "BoardGameGeek wishlist priority",
    "shelf": "Shelf or status",
    "owned": "Owned copies",
    "proxy": "Proxy",
    "tags": "Tags",
    "binder_type": "ManaBox binder type",
    "category": "Category",
    "member": "Member",
    "isbn": "ISBN",
    "isbn13": "ISBN-13",
    "scryfall": "Scryfall id",
    "tcgplayer": "TCGplayer id",
    "bgg": "BoardGameGeek id",
    "discogs": "Discogs id",
    "goodreads": "Goodreads id",
}
COLUMN_MEANINGS = tuple(COLUMN_LABELS)

_ENGLISH = {
    "member": "member, member name, username",
    "kind": "list, list type, kind",
    "any_edition": "editions",
    "up_to": "up to",
    "code": "code, item code, sticker code, sticker number, product code, sku",
    "name": "name, item name, card name, product name, game name, title, book title, game title, album title, "
    "english name, item, card, game, board game, book",
    "other_name": "simple name, original name, local name",
    "creator": "creator, creators, author, authors, author name, primary author, writer, designer, designers",
    "quantity": "quantity, qty, count, copies, reg qty, regular qty, normal qty, normal count, normal quantity, "
    "total quantity, total qty, total count, amount, quantity x, card count, card quantity, quantity owned, "
    "owned quantity, number of copies, no of copies, how many, qnty, qtty, quant, pcs, add to quantity",
    "foil_quantity": "foil count, foil quantity, foil qty, quantity foil, qty foil, count foil, foil copies, foils",
    "etched_quantity": "etched count, etched quantity, etched qty, special foil count",
    "trade_quantity": "tradelist count, trade quantity, trade count",
    "wish_mark": "wishlist, wish, wanted, need, needed, missing",
    "want_mark": "want, wants, want in trade",
    "buy_mark": "want to buy",
    "sell_mark": "extra to sell",
    "watched": "watchlist",
    "status": "collection status, ownership",
    "spare_mark": "for trade, extra for trade, spare, spares, swaps, doubles, duplicates",
    "shelf": "exclusive shelf, read status, reading status, status, shelf",
    "owned": "owned copies, owned, own, have, in collection",
    "edition": "set name, edition name, edition, set, expansion, expansion name, card set, platform, console",
    "edition_code": "set code, edition code, expansion code, set id, set abbreviation",
    "number": "collector number, collectors number, collector no, card number, card no, collector, cn, number, no, nr",
    "finish": "finish, foil, is foil, foiling, premium, printing, holo, variance, extras",
    "variant": "variant, card variant, variation",
    "grade": "grade, grading",
    "grader": "grading company, graded by, grader",
    "category": "category",
    "price": "value, price, market price, unit price, my price, purchase price, current price, current value, "
    "estimated price, estimated value, est price, est value, market value, tcg market price, price each, "
    "single price, card price, trend price, price trend, average price, avg price, asking price, price paid, worth",
    "foil_price": "foil price, price foil, single foil price, foil value",
    "currency": "currency, price currency, purchase price currency",
    "language": "language, languages, lang, card language",
    "condition": "condition, card condition, media condition, cond",
    "note": "note, notes, comment, comments, remarks",
    "proxy": "proxy, is proxy",
    "tags": "tags, tag",
    "scryfall": "scryfall id, scryfall uuid",
    "tcgplayer": "tcgplayer id, tcgplayer product id",
    "bgg": "bgg id",
    "isbn13": "isbn13",
    "isbn": "isbn, isbn10",
    "discogs": "discogs id",
    "goodreads": "goodreads id",
}
# German, French, Spanish, Portuguese, Italian, Dutch, Polish, Czech, Hungarian, Romanian, Turkish, Greek, Russian,
# Ukrainian and the Nordic languages.
_TRANSLATED = {
    "kind": "liste, lista, lijst, список",
    "code": "codigo, codice, kod, kode, koodi, cod, artikelnummer, код, артикул, κωδικός",
    "name": "nom, nombre, titel, kartenname, bezeichnung, karte, spiel, buch, titre, nom de la carte, intitule, "
    "carte, jeu, livre, titulo, nome, titolo, carta, juego, jogo, gioco, libro, livro, naam, kaart, spel, boek, "
    "nazwa, tytul, nazev, nazov, nev, cim, nume, titlu, isim, baslik, namn, navn, tittel, nimi, "
    "название, наименование, имя, назва, τίτλος, όνομα",
    "creator": "autor, autorin, autoren, verfasser, auteur, auteurs, autora, autores, autore, autori, schrijver, "
    "szerzo, yazar, forfattare, forfatter, tekija, kirjailija, автор, συγγραφέας",
    "quantity": "anzahl, menge, stuck, stuckzahl, stk, anz, quantite, qte, exemplaires, cantidad, cant, unidades, "
    "copias, quantidade, qtd, qtde, quantita, qta, copie, aantal, ilosc, liczba, sztuk, pocet, mnozstvi, "
    "mennyiseg, darab, cantitate, adet, miktar, antal, antall, maara, kpl, количество, кол-во, кількість, ποσότητα",
    "wish_mark": "suche, gesucht, fehlt, cherche, manquant, busco, falta, faltan, cerco, mancanti, gezocht",
    "spare_mark": "biete, doppelt, doppelte, repetidas, repetidos, doppie, doppioni, dubbel",
    "edition": "ausgabe, auflage, erweiterung, extension, edicion, edicao, edizione, espansione, editie, uitgave, "
    "conjunto, wydanie, edycja, dodatek, vydani, edice, kiadas, editia, utgava, udgave, utgave, painos, "
    "издание, выпуск, сет, видання, έκδοση",
    "number": "nummer, kartennummer, sammlernummer, numero, numer, cislo, szam, numar, номер, αριθμός",
    "finish": "folie, finition, acabado, acabamento, finitura, фойл",
    "category": "kategorie, categorie, categoria, kategoria, kategori, категория",
    "price": "preis, wert, prix, precio, valor, einzelpreis, kaufpreis, valeur, prix unitaire, preco, prezzo, "
    "valore, prijs, waarde, cena, wartosc, pret, fiyat, pris, varde, hinta, цена, стоимость, ціна, τιμή",
    "currency": "wahrung, devise, moneda, moeda, valuta, waluta, валюта",
    "language": "sprache, langue, idioma, lengua, lingua, taal, jezyk, jazyk, nyelv, limba, dil, sprak, sprog, "
    "kieli, язык, мова, γλώσσα",
    "condition": "zustand, erhaltung, etat, estado, condicion, condicao, condizione, condizioni, stato, staat, "
    "conditie, stan, stav, allapot, stare, skick, tilstand, kunto, состояние, стан, κατάσταση",
    "note": "notiz, notizen, bemerkung, bemerkungen, anmerkung, kommentar, remarque, remarques, commentaire, "
    "commentaires, notas, comentario, comentarios, observaciones, observacoes, commento, opmerking, opmerkingen, "
    "uwagi, poznamka, megjegyzes, примечание, комментарий, примітка, σημειώσεις",
}
COMMON = {
    meaning: f"{english}, {_TRANSLATED[meaning]}" if meaning in _TRANSLATED else english
    for meaning, english in _ENGLISH.items()
}

# A card's "Artist" or "Author" drew its picture, and is no part of which card it is.
ARTIST = (
    "artist, artists, album artist, artist name, band, performer, interpret, kunstler, artiste, interprete, artista, "
    "artistas, banda, artiest, wykonawca, исполнитель"
)
RECORD_SIGNS = "title, album, album title, label, titel, titre, titulo, titolo, tytul"
CARD_SIGNS = (
    "card, card name, card number, collector number, set, set name, set code, edition code, rarity, foil, "
    "mana cost, cmc, scryfall id, multiverse id, tcgplayer id, karte, kartenname, seltenheit, rarete, rareza"
)
