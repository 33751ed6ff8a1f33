"""What a column can mean, and the headings that usually say so.

Headings are compared without case, accents, spaces or punctuation. Of several for one meaning, the earliest wins.
"""

from exchange.importing.columns.sources import SOURCES

# Several columns may share one of these, as a year, a brand and a series make up a set of sports cards.
JOINED = {"name": " ", "edition": " ", "variant": " ", "version": ", ", "note": ". "}  # and what comes between them
MOST_JOINED = 12

_ENGLISH = {
    "member": "member, member name, username",
    "kind": "list, list type, kind",
    "any_edition": "editions",
    "up_to": "up to, max price, maximum price",
    "code": "code, item code, sticker code, sticker number, product code, sku",
    "name": "name, objectname, item name, card name, product name, game name, title, book title, game title, "
    "album title, english name, player, player name, model, item, card, game, board game, book",
    "rarity": "rarity, card rarity",
    "binder": "binder name, binder, folder name, folder, collection folder, location",
    "worst_condition": "min condition, minimum condition, worst condition",
    "other_name": "simple name, original name, local name",
    "creator": "creator, creators, author, authors, author name, primary author, writer, designer, designers",
    "quantity": "quantity, qty, count, copies, reg qty, "
    "total quantity, total qty, total count, amount, quantity x, card count, card quantity, quantity owned, "
    "owned quantity, number of copies, no of copies, how many, qnty, qtty, quant, pcs, stock, cardq",
    "trade_quantity": "tradelist count, trade quantity, trade count, to trade",
    "wish_mark": "wishlist, wish, wanted, need, needed, missing",
    "want_mark": "want, wants, want in trade",
    "buy_mark": "want to buy",
    "sell_mark": "extra to sell",
    "watched": "watchlist",
    "status": "collection status, ownership, status",
    "spare_mark": "for trade, extra for trade, spare, spares, swaps, doubles, duplicates",
    "shelf": "exclusive shelf, read status, reading status, status, shelf",
    "owned": "owned copies, owned, own, have, in collection",
    "edition": "set name, edition name, edition, set, expansion, expansion name, card set",
    "edition_code": "set code, edition code, expansion code, set id, set abbreviation",
    "number": "collector number, collectors number, collector no, card number, card no, cn, number, no, nr",
    "finish": "finish, foil, is foil, foiling, premium, printing, holo, variance, extras, variant",
    "variant": "variant, card variant, variation, parallel",
    "grade": "grade, grading",
    "grader": "grading company, grade issuer, graded by, grader",
    "category": "category",
    "price": "value, price, market price, unit price, my price, purchase price, current price, current value, "
    "estimated price, estimated value, est price, est value, market value, tcg market price, price each, "
    "single price, card price, trend price, price trend, average price, avg price, asking price, worth, "
    "curr value, price paid",
    "foil_price": "foil price, price foil, single foil price, foil value",
    "currency": "currency, price currency, purchase price currency, cv currency, pp currency",
    "language": "language, languages, lang, card language",
    "condition": "condition, card condition, collection media condition, media condition, condition text, "
    "condition string, cond",
    "note": "note, notes, comment, comments, remarks, collection notes",
    "version": "version nickname",
    "priority": "wishlist priority",
    "binder_type": "binder type",
    "proxy": "proxy, is proxy",
    "tags": "tags, tag",
    "scryfall": "scryfall id, scryfall uuid",
    "tcgplayer": "tcgplayer id, tcgplayer product id",
    "bgg": "bgg id",
    "isbn13": "isbn13, ean isbn13",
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
    "mennyiseg, darab, cantitate, adet, miktar, antal, antall, maara, kpl, количество, кол-во, кількість, ποσότητα, "
    "nombre",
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
    "condition": "zustand, erhaltung, etat, estado, condicion, condicao, qualidade, condizione, condizioni, stato, "
    "staat, conditie, stan, stav, allapot, stare, skick, tilstand, kunto, состояние, стан, κατάσταση",
    "note": "notiz, notizen, bemerkung, bemerkungen, anmerkung, kommentar, remarque, remarques, commentaire, "
    "commentaires, notas, comentario, comentarios, observaciones, observacoes, commento, opmerking, opmerkingen, "
    "uwagi, poznamka, megjegyzes, примечание, комментарий, примітка, σημειώσεις",
}
COMMON = {
    meaning: f"{english}, {_TRANSLATED[meaning]}" if meaning in _TRANSLATED else english
    for meaning, english in _ENGLISH.items()
}
COLUMN_MEANINGS = (*COMMON, "foil_quantity", "finish_quantity")
COLUMN_MEANINGS += tuple(sorted({meaning for source in SOURCES for meaning in source.aliases} - {*COMMON}))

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
